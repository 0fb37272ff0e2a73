namespace EdgeNode.Api;

/// <summary>The node refused a request, or could not be asked.</summary>
public sealed class ApiException(Refusal refusal, Exception? cause = null) : Exception(refusal.Message, cause)
{
    public ApiException(string code, string message, Exception? cause = null)
        : this(new Refusal { Error = code, Message = message }, cause)
    {
    }

    /// <summary>
    /// One of <see cref="ApiErrors"/>, or a code of the operation's own. The message is for people, and may change.
    /// </summary>
    public string Code => refusal.Error;

    public Refusal Refusal => refusal;
}
