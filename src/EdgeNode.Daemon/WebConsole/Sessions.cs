using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;
using EdgeNode.Bus;
using EdgeNode.Core.Keys;
using EdgeNode.Platform;

namespace EdgeNode.Daemon.WebConsole;

/// <summary>
/// The browsers that are signed in. They are kept beside the keys, because an owner with only a phone has no other way
/// back in after a power cut or a damaged store. Only hashes are kept, and they hold for one identity, so a reset ends
/// them all.
/// </summary>
internal sealed class Sessions(SecretFiles secrets, NodeId node) : IDisposable
{
    public const int Most = 32;

    private const string Secret = "console";
    private const int Version = 1;

    private readonly Lock _gate = new();
    private List<Session> _all = [];

    /// <summary>True once an owner has founded a community here from a browser on the LAN.</summary>
    public bool Claimed { get; private set; }

    public bool AnyLocal => _all.Exists(session => !session.Lan);

    public static Sessions Open(SecretFiles secrets, NodeId node, ILogger log)
    {
        var sessions = new Sessions(secrets, node);
        try
        {
            sessions.Load();
        }
        catch (EdgeNodeException e)
        {
            log.LogWarning("Every browser must sign in to the console again: {Reason}", e.Message);
        }

        return sessions;
    }

    public static string NewToken() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    public static string HashOf(string token) =>
        Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(token)));

    /// <summary>Null for a token that is unknown, or is the other listener's.</summary>
    public Session? Find(string? token, bool lan)
    {
        var hash = HashOf(token ?? string.Empty);
        return _all.Find(session => session.Hash == hash && session.Lan == lan);
    }

    /// <summary>
    /// Returns the new session's token. Past the limit, the oldest session on the same listener ends.
    /// </summary>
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

    private void Load()
    {
        if (!secrets.Names.Contains(Secret) || secrets.Read(Secret) is not { } bytes)
        {
            return;
        }

        var saved = StrictRecords.Parse<SavedSessions>(bytes);
        if (saved.Version == Version && saved.Node == node.ToString())
        {
            Claimed = saved.Claimed;
            _all = [.. saved.Sessions.Select(session => new Session(session.Hash, session.Lan))];
        }
    }

    private void Replace(List<Session> sessions, bool claimed)
    {
        var entries = sessions.ConvertAll(session => new SavedSession(session.Hash, session.Lan));
        var saved = new SavedSessions(Version, node.ToString(), claimed, entries);
        try
        {
            secrets.Write(Secret, ApiJson.ToUtf8(saved));
        }
        catch (IOException e)
        {
            throw EdgeNodeException.OverCapacity(
                $"The node cannot save who is signed in: {e.Message} Free some space on its disk.");
        }

        var ended = _all.Except(sessions).ToList();
        _all = sessions;
        Claimed = claimed;
        ended.ForEach(session => session.End());
    }
}

internal sealed class Session(string hash, bool lan) : IDisposable
{
    private readonly CancellationTokenSource _ended = new();

    public string Hash => hash;

    public bool Lan => lan;

    /// <summary>It goes by the start of its hash, which opens nothing. Every session is an administrator's.</summary>
    public Principal Principal { get; } = Principal.Session(hash[..Math.Min(8, hash.Length)], SessionRole.Admin);

    /// <summary>Cuts off the streams that the browser still has open.</summary>
    public CancellationToken Ended => _ended.Token;

    public void End() => _ended.Cancel();

    public void Dispose() => _ended.Dispose();
}
