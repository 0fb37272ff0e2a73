using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bus.Http;

/// <summary>A bridge's say over those who come to the HTTP door without being members.</summary>
public interface IHttpGuests
{
    /// <summary>
    /// The guest at this request's address, or null. It decides what <c>/manifest</c> lists and what a signing stranger
    /// may call.
    /// </summary>
    Caller? Identify(HttpContext context);

    /// <summary>
    /// Answers a <c>POST /bus/v1/call</c> that lacks the capability header or the signature header, in its own dialect.
    /// </summary>
    /// <returns>False to have it refused as the contract says.</returns>
    Task<bool> TryServeUnsignedAsync(HttpContext context, JsonObject body);
}
