using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using EdgeNode.Core;
using EdgeNode.Core.Json;
using EdgeNode.Core.Keys;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;

namespace EdgeNode.Bus.Tokens;

/// <summary>
/// Signed, expiring loans of one capability of one node. That node signs them, or one of its administrators.
/// </summary>
public sealed partial class CapabilityTokens
{
    public static readonly TimeSpan MaxLife = TimeSpan.FromDays(366);

    private const string Type = "edgenode.capability_token.1";
    private const string TextPrefix = "ent1:";
    private const string AskAgain = "Ask the node's owner for a new token.";

    private readonly Identity _identity;
    private readonly CallerResolver _callers;
    private readonly MeshClock _clock;

    internal CapabilityTokens(Identity identity, CallerResolver callers, MeshClock clock)
    {
        _identity = identity;
        _callers = callers;
        _clock = clock;
    }

    /// <summary>The token as one word, to paste.</summary>
    public static string ToText(JsonObject token) => TextPrefix + Base64Url.EncodeToString(token.ToUtf8());

    /// <summary>
    /// Reads the word of <see cref="ToText"/>, even if a mail program wrapped it, or the token's JSON.
    /// </summary>
    public static JsonObject FromText(string text)
    {
        var word = string.Concat(text.Where(c => !char.IsWhiteSpace(c)));
        try
        {
            return word.StartsWith(TextPrefix, StringComparison.Ordinal)
                ? StrictJson.ParseObject(Base64Url.DecodeFromChars(word.AsSpan(TextPrefix.Length)))
                : StrictJson.ParseObject(text);
        }
        catch (Exception e) when (e is FormatException or EdgeNodeException)
        {
            throw EdgeNodeException.BadRequest(
                $"'token' is not a capability token. Copy all of it, from {TextPrefix} to its end.");
        }
    }

    /// <param name="node">The node that has the capability.</param>
    /// <param name="holder">
    /// The member who may use it; null for whoever shows the token, which suits a bridge that knows no keys.
    /// </param>
    public JsonObject Issue(NodeId node, string capability, NodeId? holder, TimeSpan life)
    {
        if (life <= TimeSpan.Zero || life > MaxLife)
        {
            throw EdgeNodeException.BadRequest($"'ttl_seconds' must be from 1 to {(long)MaxLife.TotalSeconds}.");
        }

        var now = _clock.Require("A token");
        var token = new JsonObject
        {
            ["type"] = Type,
            ["id"] = Convert.ToHexStringLower(RandomNumberGenerator.GetBytes(8)),
            ["issuer"] = _identity.Id.ToString(),
            ["node"] = node.ToString(),
            ["capability"] = CapabilityName.Check(capability),
            ["holder"] = holder?.ToString(),
            ["expires_at"] = Rfc3339.Format(now + life),
        };
        if (node != _identity.Id && _callers.AppointmentOf(_identity.Id) is { } appointment)
        {
            token["appointment"] = appointment;
        }

        return token.Sign(_identity.Signing);
    }

    /// <summary>Returns when the token lends this node's capability to the caller.</summary>
    /// <exception cref="EdgeNodeException">
    /// <c>invalid_signature</c>, <c>unauthorized</c>, <c>expired</c> or <c>bad_request</c>.
    /// </exception>
    public void Verify(JsonObject token, string capability, Caller caller)
    {
        if (token["type"].AsText() != Type
            || !NodeId.TryParse(token["issuer"].AsText(), out var issuer)
            || !Rfc3339.TryParse(token["expires_at"].AsText(), out var expires))
        {
            throw EdgeNodeException.BadRequest("'token' is not a capability token.");
        }

        if (!token.IsSignedBy(issuer))
        {
            throw new EdgeNodeException(ErrorCodes.InvalidSignature, "'token.signature' does not match the token.");
        }

        if (FindProblem(token, issuer, capability, caller) is { } problem)
        {
            throw EdgeNodeException.Unauthorized($"{problem}. {AskAgain}");
        }

        if (_clock.Require("A token") >= expires)
        {
            var message = $"'token.expires_at' was {Rfc3339.Format(expires)}. {AskAgain}";
            throw new EdgeNodeException(ErrorCodes.Expired, message);
        }
    }

    private string? FindProblem(JsonObject token, NodeId issuer, string capability, Caller caller)
    {
        if (!_callers.Identify(issuer).IsAdministrator)
        {
            return "'token.issuer' is neither this node nor one of its administrators";
        }

        if (token.Id("node") != _callers.Self)
        {
            return "'token.node' names another node";
        }

        if (issuer != _callers.Self && token["appointment"].AsText() != _callers.AppointmentOf(issuer))
        {
            return "'token.issuer' has been dismissed since it signed this";
        }

        var lent = token.Text("capability");
        if (lent != capability)
        {
            return $"'token.capability' is {Printable.Excerpt(lent)}, not {capability}";
        }

        if (token["holder"] is null)
        {
            return null;
        }

        var holder = token.Id("holder");
        if (holder != caller.Id)
        {
            return "'token.holder' names someone else";
        }

        return _callers.Identify(holder).Level is null ? "'token.holder' is no longer a member" : null;
    }
}
