using EdgeNode.Core.Flow;
using EdgeNode.Core.Lifetime;
using EdgeNode.Mesh;
using EdgeNode.Services.Files;
using EdgeNode.Services.Rag;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Services.Members;

/// <summary>Deletes the files and documents that this node kept only for members that have been revoked.</summary>
/// <param name="corpora">Null on a node that is built without them.</param>
internal sealed class RevokedClaims(
    BlobStore blobs, IMembership membership, TimeProvider time, ILogger<RevokedClaims> logger, Corpora? corpora = null)
    : LoopService(time, logger), IPart
{
    private readonly Signal _changed = new();

    public void Attach()
    {
        membership.Changed += _changed.Set;

        // A call that was under way may store something after the revocation.
        blobs.Catalog.Changed += _changed.Set;
        corpora?.Changed += _changed.Set;
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        while (true)
        {
            var revoked = blobs.Claims.Claimants().FindAll(claimant => membership.IsRevoked(claimant.Id));
            foreach (var claim in revoked.SelectMany(blobs.Claims.Of))
            {
                await (claim.Corpus != "" && corpora is not null ? corpora.ReleaseAsync(claim, stop) : blobs.ReleaseAsync(claim));
            }

            await _changed.WaitAsync(stop);
        }
    }
}
