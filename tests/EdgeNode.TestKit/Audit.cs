namespace EdgeNode.TestKit;

/// <summary>A message or a queued call whose sender acknowledged it.</summary>
/// <param name="Text">Unique among all that were sent.</param>
public sealed record Promise(string From, string To, string Id, string Text)
{
    /// <summary>Whether it may end as expired, as one with a short life may.</summary>
    public bool MayExpire { get; init; }
}

/// <summary>What must be true of mail and queued calls once the faults are over. Each method yields the breaches.</summary>
public static class Audit
{
    /// <param name="promises">In the order of sending.</param>
    /// <param name="stateOf">What the sender says of it.</param>
    /// <param name="inboxes">The texts on each node, in order. They may include some that were never acknowledged.</param>
    public static IEnumerable<string> Mail(IReadOnlyList<Promise> promises, Func<Promise, string?> stateOf, IReadOnlyDictionary<string, List<string>> inboxes)
    {
        var arrivals = inboxes.SelectMany(inbox => inbox.Value.Select((text, place) => (Text: text, Node: inbox.Key, Place: place))).ToLookup(item => item.Text);
        foreach (var repeated in arrivals.Where(copies => copies.Count() > 1))
        {
            yield return $"'{repeated.Key}' arrived {repeated.Count()} times.";
        }

        var latest = new Dictionary<(string, string), int>();
        foreach (var promise in promises)
        {
            var state = stateOf(promise);
            if (state != "delivered" && !(state == "expired" && promise.MayExpire))
            {
                yield return $"'{promise.Text}' ended as {state ?? "unsettled"}.";
            }

            if (arrivals[promise.Text].Where(item => item.Node == promise.To).Select(item => (int?)item.Place).FirstOrDefault() is { } place)
            {
                if (place < latest.GetValueOrDefault((promise.From, promise.To)))
                {
                    yield return $"'{promise.Text}' overtook an earlier message.";
                }

                latest[(promise.From, promise.To)] = place;
            }
            else if (state == "delivered")
            {
                yield return $"'{promise.Text}' has a receipt, and is not in the inbox.";
            }
        }
    }

    /// <param name="runs">The text of a call, for each time that one started.</param>
    public static IEnumerable<string> Calls(IReadOnlyList<Promise> promises, Func<Promise, string?> stateOf, IEnumerable<string> runs)
    {
        var counts = runs.CountBy(text => text).ToDictionary();
        return counts.Where(count => count.Value > 1).Select(count => $"'{count.Key}' ran {count.Value} times.").Concat(promises
            .Select(promise => (Promise: promise, State: stateOf(promise), Ran: counts.ContainsKey(promise.Text)))
            .Where(call => call.State switch
            {
                "done" => !call.Ran,
                "interrupted" => false,
                "expired" => !call.Promise.MayExpire,
                "failed" => call.Ran || !call.Promise.MayExpire,
                _ => true,
            })
            .Select(call => $"'{call.Promise.Text}' ended as {call.State ?? "unknown"}, and {(call.Ran ? "ran" : "never ran")}."));
    }
}
