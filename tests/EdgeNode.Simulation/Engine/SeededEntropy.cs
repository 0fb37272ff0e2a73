using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace EdgeNode.Simulation.Engine;

/// <summary>
/// Makes this process's keys, nonces and ids follow from the seed, since their order decides ties. The runtime draws them from OpenSSL,
/// so replacing OpenSSL's generator leaves the product with no switch that could weaken a real node.
/// </summary>
internal static unsafe class SeededEntropy
{
    private static Random s_source = new(0);

    public static void Install(int seed)
    {
        // The first draw makes the runtime load and set up the library.
        RandomNumberGenerator.GetBytes(1);
        s_source = new Random(seed);

        // A RAND_METHOD: seed, bytes, cleanup, add, pseudorand, status.
        var method = (void**)NativeMemory.AllocZeroed(6, (nuint)sizeof(void*));
        method[1] = method[4] = (delegate* unmanaged<byte*, int, int>)&Fill;
        var replace = (delegate* unmanaged<void**, int>)NativeLibrary.GetExport(NativeLibrary.Load("libcrypto.so.3"), "RAND_set_rand_method");
        var expected = new byte[8];
        new Random(seed).NextBytes(expected);
        if (replace(method) != 1 || !RandomNumberGenerator.GetBytes(8).SequenceEqual(expected))
        {
            throw new InvalidOperationException("The runtime's random numbers do not come from OpenSSL 3, so a seed could not be replayed.");
        }
    }

    [UnmanagedCallersOnly]
    private static int Fill(byte* buffer, int length)
    {
        s_source.NextBytes(new Span<byte>(buffer, length));
        return 1;
    }
}
