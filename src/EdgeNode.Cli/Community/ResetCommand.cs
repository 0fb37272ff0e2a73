using System.CommandLine;

namespace EdgeNode.Cli.Community;

internal sealed class ResetCommand
{
    private readonly Option<bool> _yes = CommunityOptions.Yes();

    private readonly Option<bool> _quietly =
        CommandKit.Flag("--quietly", "Tell no member; for a copied card whose original stays");

    private readonly Option<bool> _force =
        CommandKit.Flag("--force", "Go ahead even if the only copy of the root key is here");

    public Command Create(CommandKit kit) => kit
        .Command(
            "reset",
            "Leave the community, erase everything and take a new identity",
            [_yes, _quietly, _force],
            RunAsync)
        .Under(Heading.Devices)
        .WithExamples("edgenode reset", "edgenode reset --quietly --yes");

    /// <summary>
    /// The names of the devices that have no other administrator than this node; null if there are none.
    /// </summary>
    private static async Task<string?> FindOrphansAsync(Invocation run)
    {
        var own = await MemberOutput.OwnDevicesAsync(run);
        var others = own.FindAll(device => !device.Self);
        var isOnlyAdministrator = own.FindAll(device => device.Administrator) is [{ Self: true }];
        return isOnlyAdministrator && others.Count > 0 ? MemberOutput.List(others.Select(device => device.Name)) : null;
    }

    private static bool Confirm(Invocation run, string? orphans)
    {
        var warning = orphans is null
            ? null
            : $" It is the only administrator of {orphans}; appoint another first, with `edgenode admin NODE`.";
        return run.Confirm($"This erases the node's mail, log, files and identity for good.{warning} Reset it?");
    }

    private async Task RunAsync(Invocation run)
    {
        var request = new ResetRequest { Quietly = run.Get(_quietly), Force = run.Get(_force) };
        var orphans = request.Quietly ? null : await FindOrphansAsync(run);
        if (!run.Get(_yes) && !Confirm(run, orphans))
        {
            throw EdgeNodeException.BadRequest("Nothing was reset.");
        }

        var before = await run.Client.CallAsync(NodeApi.Status);
        var reset = await run.Client.CallAsync(CommunityApi.Reset, request);
        var now = await run.Client.WaitForRestartAsync(reset.Instance);
        var result = new ResetResult(now.Id, now.Name, before.Id, reset.Told);
        run.Print(result, $"{now.Name} is reset, and is now {now.Id}.");
        if (orphans is not null)
        {
            run.Note($"No administrator is left for {orphans}. `edgenode status` on one of them says what helps.");
        }

        if (reset.Told == 0 && !request.Quietly && before.Membership?.Members > 1)
        {
            run.Note(
                "No member was told. Unless this was a copied card, run this on an administrator: "
                + $"edgenode revoke {before.Id}");
        }
    }
}
