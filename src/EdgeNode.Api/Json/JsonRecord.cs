using System.Text;

namespace EdgeNode.Api;

/// <summary>
/// A record that <see cref="ApiJson"/> reads and writes, by code that is generated when its project is built. Its
/// fields are its settable properties, in snake case. One with a <see cref="JsonIgnoreCondition"/> is left out while it
/// is null, or false where it cannot be null.
/// </summary>
public abstract record JsonRecord
{
    /// <summary>Its JSON.</summary>
    public sealed override string ToString() => Encoding.UTF8.GetString(ApiJson.ToUtf8(this));
}
