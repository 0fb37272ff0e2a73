namespace EdgeNode.Core;

/// <summary>
/// The error codes of the HearthNet Capability Contract, which every layer shares, and the node's own.
/// </summary>
public static class ErrorCodes
{
    public const string BadRequest = "bad_request";
    public const string SchemaMismatch = "schema_mismatch";
    public const string InvalidSignature = "invalid_signature";
    public const string Unauthorized = "unauthorized";
    public const string Revoked = "revoked";
    public const string NotFound = "not_found";
    public const string Timeout = "timeout";
    public const string Expired = "expired";
    public const string RateLimited = "rate_limited";
    public const string CapacityExceeded = "capacity_exceeded";
    public const string InternalError = "internal_error";
    public const string NotImplemented = "not_implemented";
    public const string Partition = "partition";

    public const string BadSettings = "bad_settings";
    public const string BadState = "bad_state";

    /// <summary>
    /// The HTTP status for a code. Codes outside the contract are conflicts with the node's present state.
    /// </summary>
    public static int HttpStatus(string code) => code switch
    {
        BadRequest or SchemaMismatch or BadSettings => 400,
        InvalidSignature or Unauthorized => 401,
        Revoked => 403,
        NotFound => 404,
        Timeout => 408,
        Expired => 410,
        RateLimited or CapacityExceeded => 429,
        InternalError => 500,
        NotImplemented => 501,
        Partition => 503,
        _ => 409,
    };
}
