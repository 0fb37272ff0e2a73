using EdgeNode.Core.Health;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Storage;
using EdgeNode.Core.Time;
using EdgeNode.Nexus.Agents;
using EdgeNode.Services.Files;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Nexus;

/// <summary>What the rest of the node lends to Nexus. None of it is disposed here.</summary>
public sealed record NexusParts(
    string Name,
    SigningKey Key,
    Store Store,
    DataKey DataKey,
    BlockStore Blocks,
    IExposedCapabilities Capabilities,
    HealthBoard Health,
    MeshClock Clock,
    TimeProvider Time,
    ILogger Log);
