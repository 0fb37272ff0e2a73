using System.CommandLine;

namespace EdgeNode.Cli.Community;

/// <summary>The commands that take this node, and with it its owner's other devices, into another community.</summary>
internal static class MoveCommands
{
    public static IEnumerable<Command> All(CommandKit kit) => [Join(kit), Leave(kit)];

    private static Command Join(CommandKit kit)
    {
        var invite = CommandKit.Argument("INVITE", "What `edgenode invite` printed");
        var at = CommunityOptions.At("The inviter's");
        var bring = CommandKit.Flag("--bring", "Leave the present community, and bring all your devices");
        var releaseRoot = CommunityOptions.ReleaseRoot();
        Task RunAsync(Invocation run) => JoinAsync(run, new JoinRequest
        {
            Invite = run.Get(invite),
            At = run.Get(at),
            Bring = run.Get(bring),
            ReleaseRoot = run.Get(releaseRoot),
        });
        return kit.Command("join", "Accept an invite", [invite, at, bring, releaseRoot], RunAsync)
            .Under(Heading.Community)
            .WithExamples("edgenode join ed25519:lgHEIP...", "edgenode join ed25519:lgHEIP... --bring");
    }

    private static async Task JoinAsync(Invocation run, JoinRequest request)
    {
        var joined = await run.Client.CallAsync(CommunityApi.Join, request);
        run.Print(joined, $"Joined {joined.Name}.{WhoFollows(joined.Following)}");
        NoteFormerRoots(run, joined.FormerRoots);
    }

    private static Command Leave(CommandKit kit)
    {
        const string Description = "Take all your devices out of the community, into a new one of their own";
        var yes = CommunityOptions.Yes();
        var releaseRoot = CommunityOptions.ReleaseRoot();
        Task RunAsync(Invocation run) => LeaveAsync(run, run.Get(yes), run.Get(releaseRoot));
        return kit.Command("leave", Description, [yes, releaseRoot], RunAsync)
            .Under(Heading.Community)
            .WithExamples("edgenode leave", "edgenode leave --release-root");
    }

    private static async Task LeaveAsync(Invocation run, bool yes, bool releaseRoot)
    {
        if (!yes && !await ConfirmLeavingAsync(run))
        {
            throw EdgeNodeException.BadRequest("Nothing was changed.");
        }

        var founded = await run.Client.CallAsync(CommunityApi.Leave, new LeaveRequest { ReleaseRoot = releaseRoot });
        run.Print(founded, $"Left, and founded {founded.Name}.{WhoFollows(founded.Following)}");
        NoteFormerRoots(run, founded.FormerRoots);
        run.Note("Save the new community's root key with `edgenode root export FILE --remove`.");
    }

    private static async Task<bool> ConfirmLeavingAsync(Invocation run)
    {
        var own = await MemberOutput.OwnDevicesAsync(run);
        var names = MemberOutput.List(own.Select(device => device.Name));
        var these = names.Length > 0 ? $" ({names})" : null;
        return run.Confirm(
            $"Your devices{these} keep their identities, settings and mail. "
            + "The other members and the market stay behind. Leave?");
    }

    private static string? WhoFollows(IReadOnlyList<string> following) =>
        following.Count > 0 ? $" These follow as soon as they are on: {MemberOutput.List(following)}." : null;

    private static void NoteFormerRoots(Invocation run, IReadOnlyList<string> formerRoots)
    {
        if (formerRoots.Count > 0)
        {
            run.Note(
                "The root key of the community that you founded before can still call your devices back, "
                + "with `edgenode recover`. Keep it to yourself.");
        }
    }
}
