using EdgeNode.Mesh.Peers;
using EdgeNode.Mesh.Transport;

namespace EdgeNode.Mesh.Links;

/// <summary>One way that might lead to a node.</summary>
/// <param name="Label">For people: an address, or the relay's name.</param>
/// <param name="Delay">The head start that better ways get. It is cut short when they have all failed.</param>
internal sealed record Candidate(string Label, Uri? Url, TimeSpan Delay, Func<CancellationToken, Task<IPipe>> Open);

/// <summary>Tries several ways to a node side by side, and keeps the first whose handshake succeeds.</summary>
internal sealed class PathRace(LocalNode local, LinkManager links, TimeProvider time)
{
    /// <param name="name">Whom the ways should lead to, for people.</param>
    /// <exception cref="EdgeNodeException">Every way failed; the message says how.</exception>
    public async Task<Link> RunAsync(
        IReadOnlyList<Candidate> candidates, NodeId? expected, string name, CancellationToken cancel)
    {
        using var race = CancellationTokenSource.CreateLinkedTokenSource(cancel);
        List<Task<Attempt>> running = [];
        List<Attempt> failed = [];
        try
        {
            for (var next = 0; next < candidates.Count || running.Count > 0;)
            {
                var headStart = next < candidates.Count ? Task.Delay(running.Count == 0 ? TimeSpan.Zero : candidates[next].Delay, time, race.Token) : null;
                var first = await Task.WhenAny(headStart is null ? [.. running] : (Task[])[.. running, headStart]);
                cancel.ThrowIfCancellationRequested();
                if (first is not Task<Attempt> finished || first == headStart)
                {
                    running.Add(TryAsync(candidates[next++], expected, race.Token));
                    continue;
                }

                running.Remove(finished);
                var attempt = await finished;
                if (attempt.Session is not null)
                {
                    return links.Adopt(attempt.Pipe!, attempt.Session, attempt.Candidate.Url);
                }

                failed.Add(attempt);
            }

            throw Unreachable(name, failed);
        }
        finally
        {
            race.Cancel();
            running.ForEach(loser => links.Tasks.Add("Dropping a slower way", DropAsync(loser)));
        }
    }

    private static EdgeNodeException Unreachable(string name, List<Attempt> failed)
    {
        if (failed.Count == 0)
        {
            return EdgeNodeException.Unreachable($"Cannot reach {name}: no address is known for it.");
        }

        // An address that was dialled by itself is also the label of its way, and is said once.
        var whom = failed[0].Candidate.Label == name ? null : $"{name}: ";
        var reasons = failed.Take(4).Select(attempt => $"{attempt.Candidate.Label}: {attempt.Failure}");
        return EdgeNodeException.Unreachable($"Cannot reach {whom}{string.Join("; ", reasons)}.");
    }

    private static async Task DropAsync(Task<Attempt> loser)
    {
        var (_, pipe, session, _) = await loser;
        pipe?.Dispose();
        session?.Send.Dispose();
        session?.Receive.Dispose();
    }

    private async Task<Attempt> TryAsync(Candidate candidate, NodeId? expected, CancellationToken cancel)
    {
        using var deadline = new Deadline(Handshake.Time, time, cancel);
        IPipe? pipe = null;
        try
        {
            pipe = await candidate.Open(deadline.Token);
            return new Attempt(candidate, pipe, await Handshake.DialAsync(pipe, local.Identity.Agreement, local.Hello(), expected, deadline.Token), null);
        }
        catch (Exception e) when (e is IOException or InvalidDataException or OperationCanceledException or EdgeNodeException or ObjectDisposedException)
        {
            pipe?.Dispose();
            return new Attempt(candidate, null, null, e is OperationCanceledException ? "no answer" : e.Message.TrimEnd('.'));
        }
    }

    private sealed record Attempt(Candidate Candidate, IPipe? Pipe, Session? Session, string? Failure);
}
