using EdgeNode.Bus;
using EdgeNode.Bus.Routing;
using EdgeNode.Bus.Serving;
using EdgeNode.Bus.Tokens;
using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Mesh.Safety;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bridges.Foreign;

public sealed partial record BridgeContext
{
    [Obsolete("Use BridgeWiring, which makes the context of each bridge.")]
    public BridgeContext(
        Identity Identity,
        OwnAddress Address,
        Standings Standings,
        TimeProvider Time,
        MeshClock Clock,
        Store Store,
        DataKey DataKey,
        HealthBoard Health,
        CapabilityRegistry Registry,
        Dispatcher Dispatcher,
        CapabilityTokens Tokens,
        ForeignProviders Providers,
        HaltSwitch Halt,
        ILogger<BridgeContext> Log)
        : this(Time)
    {
        this.Identity = Identity;
        this.Address = Address;
        this.Standings = Standings;
        this.Clock = Clock;
        this.Store = Store;
        this.DataKey = DataKey;
        this.Health = Health;
        this.Registry = Registry;
        this.Dispatcher = Dispatcher;
        this.Tokens = Tokens;
        this.Providers = Providers;
        this.Halt = Halt;
        this.Log = Log;
    }

    [Obsolete("Use CallerResolver and NodeNames.")]
    public Standings Standings
    {
        get;
        init
        {
            field = value;
            Identify = id => value.Identify(id);
            NameOf = id => value.NameOf(id);
            FindCommunity = () => value.Community;
        }
    } = null!;

    [Obsolete("Use the properties.")]
    public void Deconstruct(
        out Identity Identity,
        out OwnAddress Address,
        out Standings Standings,
        out TimeProvider Time,
        out MeshClock Clock,
        out Store Store,
        out DataKey DataKey,
        out HealthBoard Health,
        out CapabilityRegistry Registry,
        out Dispatcher Dispatcher,
        out CapabilityTokens Tokens,
        out ForeignProviders Providers,
        out HaltSwitch Halt,
        out ILogger<BridgeContext> Log)
    {
        Identity = this.Identity;
        Address = this.Address;
        Standings = this.Standings;
        Time = this.Time;
        Clock = this.Clock;
        Store = this.Store;
        DataKey = this.DataKey;
        Health = this.Health;
        Registry = this.Registry;
        Dispatcher = this.Dispatcher;
        Tokens = this.Tokens;
        Providers = this.Providers;
        Halt = this.Halt;
        Log = this.Log;
    }
}
