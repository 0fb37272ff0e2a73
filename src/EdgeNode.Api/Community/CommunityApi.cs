namespace EdgeNode.Api;

/// <summary>Pairing, membership, the root key and the community's log.</summary>
public static class CommunityApi
{
    public static OperationSet All { get; } = new("Community");

    public static Operation<Nothing, OpenWindowAnswer> OpenWindow { get; } = All.Post<Nothing, OpenWindowAnswer>(
        "/v1/pair/open", Role.Admin, "Open a pairing window, and get its code");

    public static Operation<Nothing, Nothing> CloseWindow { get; } = All.Post<Nothing, Nothing>(
        "/v1/pair/close", Role.Admin, "Close the pairing window", Discards);

    public static Operation<Nothing, IReadOnlyList<WindowInfo>> Windows { get; } =
        All.Get<Nothing, IReadOnlyList<WindowInfo>>(
            "/v1/pair/windows", Role.View, "The nodes nearby whose window is open");

    public static Operation<PairRequest, PairAnswer> Pair { get; } = All.Post<PairRequest, PairAnswer>(
        "/v1/pair", Role.Admin, "Pair with a code or a pairing URI");

    public static Operation<ResetRequest, ResetAnswer> Reset { get; } = All.Post<ResetRequest, ResetAnswer>(
        "/v1/reset", Role.Admin, "Leave the community, erase the node's data and make a new identity", Discards);

    public static Operation<MembersRequest, IReadOnlyList<CommunityMemberInfo>> Members { get; } =
        All.Get<MembersRequest, IReadOnlyList<CommunityMemberInfo>>(
            "/v1/members", Role.View, "The members; with all, former ones too", new() { FromAfar = true });

    public static Operation<InviteRequest, InviteAnswer> Invite { get; } = All.Post<InviteRequest, InviteAnswer>(
        "/v1/invite", Role.Admin, "Invite a neighbour's node by its id");

    public static Operation<JoinRequest, JoinAnswer> Join { get; } = All.Post<JoinRequest, JoinAnswer>(
        "/v1/join", Role.Admin, "Accept an invite");

    public static Operation<LeaveRequest, LeaveAnswer> Leave { get; } = All.Post<LeaveRequest, LeaveAnswer>(
        "/v1/leave", Role.Admin, "Found a new community, and lead all of the owner's devices into it", Discards);

    public static Operation<AdministratorRequest, IReadOnlyList<CommunityMemberInfo>> SetAdministrator { get; } =
        All.Post<AdministratorRequest, IReadOnlyList<CommunityMemberInfo>>(
            "/v1/members/admin", Role.Admin, "Appoint or dismiss an administrator");

    public static Operation<LevelRequest, DecisionAnswer> SetLevel { get; } = All.Post<LevelRequest, DecisionAnswer>(
        "/v1/members/level", Role.Admin, "Promote or demote a member, or get a proposal for others to sign");

    public static Operation<RevokeMemberRequest, DecisionAnswer> Revoke { get; } =
        All.Post<RevokeMemberRequest, DecisionAnswer>(
            "/v1/members/revoke", Role.Admin, "Revoke a member, or get a proposal for others to sign");

    public static Operation<ProposalRequest, ProposalInfo> ShowProposal { get; } =
        All.Post<ProposalRequest, ProposalInfo>("/v1/proposal/show", Role.View, "Say what a proposal would do");

    public static Operation<ProposalRequest, DecisionAnswer> SignProposal { get; } =
        All.Post<ProposalRequest, DecisionAnswer>(
            "/v1/proposal/sign", Role.Admin, "Sign a proposal, and carry it out if it then has enough signers");

    public static Operation<Nothing, PolicyInfo> Policy { get; } = All.Get<Nothing, PolicyInfo>(
        "/v1/policy", Role.View, "The community's rules");

    public static Operation<PolicyRequest, PolicyInfo> SetPolicy { get; } = All.Post<PolicyRequest, PolicyInfo>(
        "/v1/policy",
        Role.Admin,
        "Change some of the community's rules",
        new() { UnknownFields = UnknownFields.Refused });

    public static Operation<Nothing, RootKeyFile> ExportRoot { get; } = All.Post<Nothing, RootKeyFile>(
        "/v1/root/export", Role.Admin, "The text of the root key's file");

    public static Operation<RootSavedRequest, RootKeyAnswer> RootSaved { get; } =
        All.Post<RootSavedRequest, RootKeyAnswer>(
            "/v1/root/saved",
            Role.Admin,
            "Confirm that the root key was saved, and optionally remove it from the node",
            Discards);

    public static Operation<RootKeyFile, RootKeyAnswer> ImportRoot { get; } = All.Post<RootKeyFile, RootKeyAnswer>(
        "/v1/root/import", Role.Admin, "Put the root key back on this node");

    public static Operation<RecoverRequest, RecoverAnswer> Recover { get; } = All.Post<RecoverRequest, RecoverAnswer>(
        "/v1/recover", Role.Admin, "Take a lost device's place, with the text of the root key's file");

    public static StreamOperation<LogEventsRequest, LogEventInfo> Log { get; } =
        All.Stream<LogEventsRequest, LogEventInfo>(
            HttpMethod.Get, "/v1/log", Role.View, "The community's signed events", new() { NegativeInQuery = true });

    public static Operation<Nothing, JsonObject> Manifest { get; } = All.Get<Nothing, JsonObject>(
        "/v1/log/manifest", Role.View, "The community's signed manifest");

    public static Operation<Nothing, JsonObject> Snapshot { get; } = All.Get<Nothing, JsonObject>(
        "/v1/log/snapshot", Role.View, "A signed snapshot of the community");

    public static Operation<JsonObject, SignerAnswer> Verify { get; } = All.Post<JsonObject, SignerAnswer>(
        "/v1/log/verify", Role.View, "Check a snapshot, which is the body");

    public static Operation<Nothing, RebuildAnswer> Rebuild { get; } = All.Post<Nothing, RebuildAnswer>(
        "/v1/log/rebuild", Role.Admin, "Rebuild every view from the log");

    private static OperationOptions Discards => new() { UnknownFields = UnknownFields.RefusedAlone };
}
