using EdgeNode.Community.Members;

namespace EdgeNode.Daemon.Community;

/// <summary>The local API for the root key.</summary>
internal sealed class RootRoutes(Membership membership, RootKey root, Recovery recovery, MemberView view)
{
    public void Map(ApiRoutes api)
    {
        api.Post("/v1/root/export", _ => new JsonObject { ["file"] = root.Export() });
        api.Post("/v1/root/saved", call =>
        {
            call.RefuseIfOnlyUnknown("remove");
            root.MarkSaved(call.Input.OptionalFlag("remove") ?? false);
            return Held();
        });
        api.Post("/v1/root/import", call =>
        {
            root.Import(RootFile.Parse(call.Input.Text("file")));
            return Held();
        });
        api.Post("/v1/recover", RecoverAsync);
    }

    private JsonObject Held() => new() { ["community"] = membership.Community?.ToString(), ["root_key"] = root.IsHere };

    private async Task<JsonNode?> RecoverAsync(UntypedCall call)
    {
        var file = RootFile.Parse(call.Input.Text("file"));
        var lost = await recovery.RecoverAsync(file, call.Input.OptionalText("replaces"), MemberRoutes.AddressIn(call), call.Input.OptionalInteger("since"), call.Cancel);
        return new JsonObject
        {
            ["community"] = membership.Community?.ToString(),
            ["replaced"] = view.Describe(membership.Roster.Find(lost.Id) ?? lost),
            ["members"] = view.Members(all: false),
            ["last_acts"] = view.LastActsOf(lost.Id),
        };
    }
}
