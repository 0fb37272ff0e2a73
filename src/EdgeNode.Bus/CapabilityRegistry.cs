namespace EdgeNode.Bus;

/// <summary>What this node offers. Register a capability only while it can really be served. Thread-safe.</summary>
public sealed class CapabilityRegistry
{
    private readonly Lock _lock = new();
    private volatile Registration[] _all = [];

    public event Action? Changed;

    public IReadOnlyList<Registration> All => _all;

    /// <summary>One name may be registered several times, with different versions or params.</summary>
    /// <returns>Dispose it to withdraw the capability. Calls that are running finish.</returns>
    public Registration Register(CapabilityDescriptor descriptor, CapabilityHandler handler)
    {
        if (!CapabilityName.IsValid(descriptor.Name) || !CapabilityName.IsAllocated(descriptor.Name))
        {
            throw new ArgumentException(
                $"'{descriptor.Name}' is neither a name of the contract nor an experimental one.", nameof(descriptor));
        }

        var registration = new Registration(this, descriptor, handler);
        lock (_lock)
        {
            _all = [.. _all, registration];
        }

        Changed?.Invoke();
        return registration;
    }

    /// <summary>The newest registration that can serve the request.</summary>
    public Registration? Find(CallRequest request) =>
        Array.FindLast(_all, registration => registration.Route.Matches(request));

    /// <summary>All that the caller may know of.</summary>
    public IEnumerable<Registration> VisibleTo(Caller caller) =>
        _all.Where(registration => caller.MayUse(registration.Descriptor));

    internal void Withdraw(Registration registration)
    {
        lock (_lock)
        {
            if (!_all.Contains(registration))
            {
                return;
            }

            _all = Array.FindAll(_all, other => other != registration);
        }

        Changed?.Invoke();
    }
}
