using EdgeNode.Bus.Routing;

namespace EdgeNode.Bus.Tests;

public sealed class CallTargetTests : Street
{
    [Fact]
    public async Task A_foreign_label_is_found_with_its_accents_composed_or_not()
    {
        var laptop = await StartAsync("laptop");
        var kitchen = new ForeignProvider("hearthnet:k\u00fcche", [], (_, _, _) => Task.FromResult(new CallResult(null)));
        laptop.Get<ForeignProviders>().Set(kitchen);
        var targets = laptop.Get<CallTargets>();

        Assert.Equal(new CallTarget(null, kitchen.Key), targets.Resolve("hearthnet:ku\u0308che"));
        Assert.Equal(new CallTarget(laptop.Id, null), targets.Resolve("laptop"));
        Assert.Equal(new CallTarget(null, null), targets.Resolve(null));
    }

    [Fact]
    public async Task A_queued_call_needs_no_node_while_only_one_offers_it()
    {
        var laptop = await StartAsync("laptop");
        var shed = await StartAsync("shed", registry => registry.Register(Capability("pin.set", Trust.Own), Echo));
        await JoinAsync(Relation.Own, laptop, shed);
        var targets = laptop.Get<CallTargets>();

        Assert.Equal(shed.Id, await targets.NodeToQueueForAsync(Principal.Operator, Request("pin.set"), default));

        laptop.Get<CapabilityRegistry>().Register(Capability("pin.set", Trust.Own), Echo);
        await Refused(ErrorCodes.BadRequest, "--node", targets.NodeToQueueForAsync(Principal.Operator, Request("pin.set"), default));
    }
}
