using EdgeNode.Bus.Tokens;
using EdgeNode.Core.Health;
using EdgeNode.Core.Lifetime;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bus.Serving;

public sealed partial class Dispatcher
{
    [Obsolete("Use the instance that AddBus registers.")]
    public Dispatcher(
        CapabilityRegistry registry,
        Standings standings,
        CapabilityTokens tokens,
        HaltWatch halts,
        BusSettings settings,
        TimeProvider time,
        Metrics metrics,
        ILogger<Dispatcher> log)
    {
        var rates = new CallRates(new Current<BusSettings>(settings), time);
        _registry = registry;
        _callers = standings.Callers;
        _halts = halts.Tokens;
        _authorizer = new Authorizer(registry, _callers, standings.Names, tokens);
        _admission = new Admission(_authorizer, _callers, rates, metrics);
        _handlers = new HandlerRunner(_callers, standings.Names, time, metrics, log);
    }
}
