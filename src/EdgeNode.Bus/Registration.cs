namespace EdgeNode.Bus;

/// <summary>A capability while it is on offer.</summary>
public sealed class Registration : IDisposable
{
    private readonly CapabilityRegistry _registry;
    private JsonSchema? _inputSchema;
    private JsonSchema? _paramsSchema;
    private Offer? _offer;
    private int _inFlight;

    internal Registration(CapabilityRegistry registry, CapabilityDescriptor descriptor, CapabilityHandler handler)
    {
        _registry = registry;
        Descriptor = descriptor;
        Handler = handler;
        Route = new Offer(descriptor.Name, descriptor.Version)
        {
            Params = descriptor.Params,
            Trust = descriptor.Trust,
            Effect = descriptor.Effect,
            MaxConcurrent = descriptor.MaxConcurrent,
            Idempotent = descriptor.Idempotent,
            BoundToNode = descriptor.BoundToNode,
            Timeout = descriptor.Timeout,
            Description = descriptor.Description,
        };
    }

    public CapabilityDescriptor Descriptor { get; }

    public Offer Offer
    {
        get
        {
            _offer ??= Route with { SchemaHash = CapabilityDescriptor.HashSchemas(Descriptor.Schemas()) };
            return _offer;
        }
    }

    public int InFlight => Volatile.Read(ref _inFlight);

    /// <summary>
    /// The offer without its hash. Schemas are parsed on first use, so an unused capability costs only its text.
    /// </summary>
    internal Offer Route { get; }

    internal CapabilityHandler Handler { get; }

    /// <summary>Whether a token or a grant can open it.</summary>
    internal bool CanBeLent => Descriptor.Trust <= Trust.Own;

    public void Dispose() => _registry.Withdraw(this);

    internal void Validate(CallRequest request)
    {
        _paramsSchema ??= JsonSchema.Parse(Descriptor.ParamsSchema);
        _paramsSchema.Validate(request.Params, "params");
        _inputSchema ??= JsonSchema.Parse(Descriptor.InputSchema);
        _inputSchema.Validate(request.Input, "input");
    }

    internal bool TryEnter()
    {
        if (Interlocked.Increment(ref _inFlight) <= Descriptor.MaxConcurrent)
        {
            return true;
        }

        Leave();
        return false;
    }

    internal void Leave() => Interlocked.Decrement(ref _inFlight);
}
