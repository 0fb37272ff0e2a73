namespace EdgeNode.Api;

/// <summary>Letting browsers into the web console.</summary>
public static class ConsoleApi
{
    public static OperationSet All { get; } = new("Console");

    public static Operation<Nothing, ConsoleLink> Link { get; } = All.Post<Nothing, ConsoleLink>(
        "/v1/console/link", Role.Admin, "Make a one-time link into the web console");

    public static Operation<Nothing, SignOutAnswer> SignOut { get; } = All.Post<Nothing, SignOutAnswer>(
        "/v1/console/sign-out",
        Role.Admin,
        "End every browser's session",
        new() { UnknownFields = UnknownFields.Refused });

    public static Operation<QrRequest, QrAnswer> Qr { get; } = All.Post<QrRequest, QrAnswer>(
        "/v1/console/qr", Role.View, "The modules of a QR code, as rows of 0 and 1");
}

/// <summary>Where the console is served now.</summary>
public sealed record ConsoleStatus : JsonRecord
{
    /// <summary>On loopback.</summary>
    public string? Url { get; init; }

    public string? LanUrl { get; init; }
}

public sealed record ConsoleLink : JsonRecord
{
    /// <summary>For a browser on the node's own machine.</summary>
    public required string Url { get; init; }

    /// <summary>The same link on the LAN, if the console is served there.</summary>
    public string? LanUrl { get; init; }

    /// <summary>The SHA-256 of the certificate at that address.</summary>
    public string? Fingerprint { get; init; }

    public required double ExpiresInSeconds { get; init; }
}

public sealed record SignOutAnswer : JsonRecord
{
    /// <summary>How many sessions ended.</summary>
    public required long Ended { get; init; }
}

public sealed record QrRequest : JsonRecord
{
    /// <summary>1 to 700 characters.</summary>
    public required string Text { get; init; }
}

public sealed record QrAnswer : JsonRecord
{
    public required IReadOnlyList<string> Rows { get; init; }
}
