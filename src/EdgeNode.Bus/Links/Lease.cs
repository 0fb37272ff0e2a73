using EdgeNode.Core.Wire;
using EdgeNode.Mesh.Links;

namespace EdgeNode.Bus.Links;

/// <summary>
/// A time in which a callee may start a call, and in which its caller therefore reports no failure. The first comes
/// with the call. A callee that has missed it asks for another, and gets none once the caller has given up.
/// </summary>
/// <param name="Ticket">The caller's number for the call.</param>
internal readonly record struct Lease(long Ticket, TimeSpan Length)
{
    public static readonly TimeSpan Shortest = TimeSpan.FromSeconds(1);
    public static readonly TimeSpan LongestFirst = TimeSpan.FromSeconds(5);
    public static readonly TimeSpan Longest = TimeSpan.FromMinutes(1);

    /// <summary>From the callee. Any refusal but <c>not_implemented</c> means that the call must not start.</summary>
    public static readonly Operation Renew = new(Channel.Compute, "lease");

    /// <summary>
    /// From a caller that has cancelled. Any answer shows that the callee has read the cancel, which went ahead.
    /// </summary>
    public static readonly Operation Settle = new(Channel.Compute, "settle");

    /// <summary>Long enough for a round trip like this one, with room to spare.</summary>
    public static TimeSpan Covering(TimeSpan? roundTrip, TimeSpan most)
    {
        var length = Shortest + (2 * roundTrip.GetValueOrDefault());
        return length < most ? length : most;
    }

    /// <exception cref="InvalidDataException">It is malformed.</exception>
    public static Lease Decode(ReadOnlyMemory<byte> message) => Pack.Read(message, static (ref reader) =>
    {
        reader.ReadFields(2);
        var ticket = reader.ReadInt64();
        var milliseconds = reader.ReadInt64();
        if (milliseconds < 0 || milliseconds > Longest.TotalMilliseconds)
        {
            throw new InvalidDataException("A lease may last a minute.");
        }

        return new Lease(ticket, TimeSpan.FromMilliseconds(milliseconds));
    });

    public byte[] Encode()
    {
        var lease = this;
        return Pack.Write((ref writer) =>
        {
            writer.WriteArrayHeader(2);
            writer.Write(lease.Ticket);
            writer.Write((long)lease.Length.TotalMilliseconds);
        });
    }
}
