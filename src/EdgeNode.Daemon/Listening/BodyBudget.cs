using Microsoft.AspNetCore.Connections;

namespace EdgeNode.Daemon.Listening;

/// <summary>
/// Bounds the memory that request bodies take on one listener. When it runs out, the largest body that is still
/// arriving makes way.
/// </summary>
internal sealed class BodyBudget
{
    /// <summary>A connection may always hold this much, which keeps ordinary calls out of the contest.</summary>
    public const int FreeBytes = 8 * 1024;

    /// <summary>One body of the largest size, and room beside it for ordinary ones.</summary>
    private const int Bytes = Limits.HttpBodyBytes + (1024 * 1024);

    private readonly Dictionary<ConnectionContext, Body> _bodies = [];

    private enum State
    {
        Arriving,
        Whole,
        Leaving,
    }

    /// <summary>Notes how much of a body a connection has so far. Others that must make way are cut off.</summary>
    /// <returns>The refusal, if this connection is the one to go.</returns>
    public EdgeNodeException? Hold(ConnectionContext connection, int bytes, bool whole)
    {
        List<ConnectionContext> evicted = [];
        bool fits;
        lock (_bodies)
        {
            var wasEvicted = _bodies.GetValueOrDefault(connection)?.State == State.Leaving;
            _bodies[connection] = new Body(bytes, State.Arriving);
            fits = !wasEvicted && MakeRoom(connection, evicted);
            if (!fits)
            {
                _bodies[connection] = new Body(bytes, State.Leaving);
            }
            else if (whole)
            {
                _bodies[connection] = new Body(bytes, State.Whole);
            }
        }

        evicted.ForEach(other => other.Abort());
        if (fits)
        {
            return null;
        }

        return EdgeNodeException.OverCapacity(
            $"This node holds {Bytes >> 20} MiB of request bodies at once. Try again shortly.");
    }

    public void Drop(ConnectionContext connection)
    {
        lock (_bodies)
        {
            _bodies.Remove(connection);
        }
    }

    /// <summary>Under the lock, marks the largest arriving bodies as leaving until the rest fit.</summary>
    /// <param name="evicted">Gets the other connections that must be cut off.</param>
    /// <returns>False if this connection must go.</returns>
    private bool MakeRoom(ConnectionContext connection, List<ConnectionContext> evicted)
    {
        // Those that make way still count until they are gone, or a quick crowd would outrun them.
        if (_bodies.Values.Sum(body => body.Bytes) > 2 * Bytes)
        {
            return false;
        }

        while (_bodies.Values.Where(body => body.State != State.Leaving).Sum(body => body.Bytes) > Bytes)
        {
            var arriving = _bodies.Where(entry => entry.Value.State == State.Arriving);
            var largest = arriving.MaxBy(entry => entry.Value.Bytes);
            if (largest.Key == connection)
            {
                return false;
            }

            _bodies[largest.Key] = largest.Value with { State = State.Leaving };
            evicted.Add(largest.Key);
        }

        return true;
    }

    private sealed record Body(int Bytes, State State);
}
