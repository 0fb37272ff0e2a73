using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Lifetime;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Services.Files;

/// <summary>Keeps a warning up while a pinned file is known not to be whole.</summary>
internal sealed class DamageReport(BlobStore blobs, HealthBoard health, TimeProvider time, ILogger<DamageReport> logger)
    : LoopService(time, logger), IPart
{
    private const string Code = "file_damaged";

    private readonly Signal _changed = new();

    public void Attach() => blobs.Catalog.Changed += _changed.Set;

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            Report(blobs.Catalog.Damaged());
            await _changed.WaitAsync(stop);
        }
    }

    private void Report(List<StoredFile> damaged)
    {
        if (damaged.Count == 0)
        {
            health.Clear(Code);
            return;
        }

        health.Set(
            Code,
            Severity.Warning,
            $"Pinned files are damaged or missing on this node: {StoredFile.Mention(damaged)}.",
            "Switch on a node that holds them and run `edgenode file pin CID`, add them again, or give them up with `edgenode file remove CID`.");
    }
}
