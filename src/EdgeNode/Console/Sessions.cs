using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using EdgeNode.Core.Keys;

namespace EdgeNode.WebConsole;

/// <summary>
/// The browsers that are signed in. They are kept beside the keys, because an owner with only a phone has no other way back in
/// after a power cut or a damaged store. Only hashes are kept, and they hold for one identity, so a reset ends them all.
/// </summary>
internal sealed class Sessions : IDisposable
{
    public const int Most = 32;

    private const string Secret = "console";
    private const int Version = 1;

    private readonly Lock _gate = new();
    private readonly SecretFiles _secrets;
    private readonly NodeId _node;
    private List<Session> _all = [];

    public Sessions(SecretFiles secrets, Identity identity, ILogger<Sessions> log)
    {
        (_secrets, _node) = (secrets, identity.Id);
        try
        {
            if (secrets.Names.Contains(Secret) && secrets.Read(Secret) is { } saved && StrictJson.ParseObject(saved) is var json
                && json.Integer("version") == Version && json.Id("node") == _node)
            {
                Claimed = json.Flag("claimed");
                _all = [.. json.Array("sessions").Select(session => new Session(session.Text("hash"), session.Flag("lan")))];
            }
        }
        catch (EdgeNodeException e)
        {
            log.LogWarning("Every browser must sign in to the console again: {Reason}", e.Message);
        }
    }

    /// <summary>True once an owner has founded a community here from a browser on the LAN.</summary>
    public bool Claimed { get; private set; }

    public bool AnyLocal => _all.Exists(session => !session.Lan);

    public static string NewToken() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    public static string HashOf(string token) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(token)));

    /// <summary>Null for a token that is unknown, or is the other listener's.</summary>
    public Session? Find(string? token, bool lan)
    {
        var hash = HashOf(token ?? string.Empty);
        return _all.Find(session => session.Hash == hash && session.Lan == lan);
    }

    /// <summary>Returns the new session's token. Past the limit, the oldest session on the same listener ends.</summary>
    public string Begin(bool lan, bool claim = false)
    {
        var token = NewToken();
        lock (_gate)
        {
            var surplus = _all.Where(session => session.Lan == lan).SkipLast(Most - 1);
            Replace([.. _all.Except(surplus), new Session(HashOf(token), lan)], Claimed || claim);
        }

        return token;
    }

    /// <summary>Returns how many ended.</summary>
    public int End(Func<Session, bool> which)
    {
        lock (_gate)
        {
            var ending = _all.Count(which);
            if (ending > 0)
            {
                Replace([.. _all.Where(session => !which(session))], Claimed);
            }

            return ending;
        }
    }

    public void Dispose() => _all.ForEach(session => session.Dispose());

    private void Replace(List<Session> sessions, bool claimed)
    {
        var json = new JsonObject
        {
            ["version"] = Version,
            ["node"] = _node.ToString(),
            ["claimed"] = claimed,
            ["sessions"] = sessions.ToJsonArray(session => new JsonObject { ["hash"] = session.Hash, ["lan"] = session.Lan }),
        };
        try
        {
            _secrets.Write(Secret, json.ToUtf8());
        }
        catch (IOException e)
        {
            throw EdgeNodeException.OverCapacity($"The node cannot save who is signed in: {e.Message} Free some space on its disk.");
        }

        var ended = _all.Except(sessions).ToList();
        (_all, Claimed) = (sessions, claimed);
        ended.ForEach(session => session.End());
    }
}

internal sealed class Session(string hash, bool lan) : IDisposable
{
    private readonly CancellationTokenSource _ended = new();

    public string Hash => hash;

    public bool Lan => lan;

    /// <summary>Cuts off the streams that the browser still has open.</summary>
    public CancellationToken Ended => _ended.Token;

    public void End() => _ended.Cancel();

    public void Dispose() => _ended.Dispose();
}
