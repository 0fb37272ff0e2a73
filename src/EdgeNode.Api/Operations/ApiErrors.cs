namespace EdgeNode.Api;

/// <summary>The codes of a <see cref="Refusal"/> that any operation can give.</summary>
public static class ApiErrors
{
    public const string BadRequest = "bad_request";
    public const string BadSettings = "bad_settings";
    public const string BadState = "bad_state";
    public const string CapacityExceeded = "capacity_exceeded";
    public const string Expired = "expired";
    public const string InternalError = "internal_error";
    public const string InvalidSignature = "invalid_signature";
    public const string NotFound = "not_found";
    public const string NotImplemented = "not_implemented";

    /// <summary>The node, or the other node that it was to ask, cannot be reached.</summary>
    public const string Partition = "partition";
    public const string RateLimited = "rate_limited";
    public const string Revoked = "revoked";
    public const string SchemaMismatch = "schema_mismatch";
    public const string Timeout = "timeout";
    public const string Unauthorized = "unauthorized";
}
