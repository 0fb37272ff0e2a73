namespace EdgeNode.Daemon.WebConsole;

/// <summary>The file of sessions, beside the keys.</summary>
internal sealed record SavedSessions(long Version, string Node, bool Claimed, IReadOnlyList<SavedSession> Sessions)
    : JsonRecord;

internal sealed record SavedSession(string Hash, bool Lan) : JsonRecord;

/// <summary>What a browser learns at <c>/session</c> before it has signed in.</summary>
internal sealed record SessionState(bool SignedIn, string Name, bool Owned, bool TakesCode) : JsonRecord;

/// <summary>It has the token of a one-time link, or else a pairing code.</summary>
internal sealed record SignInRequest(string? Link = null, string? Code = null) : JsonRecord;

/// <param name="Token">Null on the LAN, where it travels as a cookie.</param>
internal sealed record SignInAnswer(string? Token) : JsonRecord;
