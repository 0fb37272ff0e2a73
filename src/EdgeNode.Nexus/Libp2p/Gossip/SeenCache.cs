using System.Buffers.Binary;
using System.Runtime.InteropServices;

namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>
/// Fingerprints of recent messages, in two generations. A message is known by its id together with its signer:
/// ids are the signer's choice, and nobody may silence another's message by using its id first.
/// </summary>
internal sealed class SeenCache
{
    private const int GenerationSize = 16_384;

    private HashSet<long> _young = [];
    private HashSet<long> _old = [];

    public bool HasId(string id) => Has(Fingerprint(id));

    public bool Has(string id, PeerId signer) => Has(Fingerprint(id, signer));

    public bool Add(string id, PeerId signer)
    {
        var fingerprint = Fingerprint(id, signer);
        if (Has(fingerprint))
        {
            return false;
        }

        if (_young.Count >= GenerationSize)
        {
            (_old, _young) = (_young, _old);
            _young.Clear();
        }

        _young.Add(fingerprint);
        _young.Add(Fingerprint(id));
        return true;
    }

    public void Age() => (_old, _young) = (_young, []);

    private static long Fingerprint(string id, PeerId? signer = null)
    {
        var key = signer is null ? [] : signer.Key;
        var text = MemoryMarshal.AsBytes(id.AsSpan());
        var input = text.Length <= 256 ? stackalloc byte[key.Length + text.Length] : new byte[key.Length + text.Length];
        key.CopyTo(input);
        text.CopyTo(input[key.Length..]);
        return BinaryPrimitives.ReadInt64LittleEndian(Blake3.Hasher.Hash(input).AsSpan());
    }

    private bool Has(long fingerprint) => _young.Contains(fingerprint) || _old.Contains(fingerprint);
}
