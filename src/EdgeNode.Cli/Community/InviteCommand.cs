using System.CommandLine;

namespace EdgeNode.Cli.Community;

internal sealed class InviteCommand
{
    private readonly Argument<string> _node =
        CommandKit.Argument("NODE_ID", "The id that `edgenode status` shows on the node to invite");

    private readonly Option<string?> _name =
        CommandKit.Option<string?>("--name", "NAME", "What to call it until it has joined");

    private readonly Option<string?> _level = CommandKit
        .Option<string?>("--level", "LEVEL", "Its first level; member unless given")
        .AcceptOnlyFromAmong(MemberLevels.Member, MemberLevels.Trusted);

    private readonly Option<long?> _ttl = ValueRules.WholeSecondsOption(
        "--ttl", "How long the invite lasts; a day unless given", 1, InviteRequest.MaxTtlSeconds);

    public Command Create(CommandKit kit) => kit
        .Command("invite", "Invite someone else's node to the community", [_node, _name, _level, _ttl], RunAsync)
        .Under(Heading.Community)
        .WithExamples("edgenode invite ed25519:Xy7Qk2 --name ben", "edgenode invite ed25519:Xy7Qk2 --ttl 7d");

    private async Task RunAsync(Invocation run)
    {
        var request = new InviteRequest
        {
            Node = run.Get(_node),
            Name = run.Get(_name),
            Level = run.Get(_level),
            TtlSeconds = run.Get(_ttl),
        };
        var invite = await run.Client.CallAsync(CommunityApi.Invite, request);
        run.PrintQr(invite.Invite);
        run.Print(invite, $"""
            Until {invite.ExpiresAt}, and while this node is on, {invite.Invitee} can run:

              edgenode join {invite.Invite}
            """);
    }
}
