using System.Net;
using EdgeNode.Core.Settings;
using EdgeNode.Core.Text;

namespace EdgeNode.Bridges.Foreign;

/// <summary>Addresses and ranges from the settings, such as <c>192.168.1.20</c> or <c>192.168.1.0/24</c>.</summary>
public sealed class AddressList(IReadOnlyList<IPNetwork> ranges)
{
    public bool IsEmpty => ranges.Count == 0;

    public static AddressList Read(SettingsTable settings, string key)
    {
        List<IPNetwork> ranges = [];
        foreach (var text in settings.Texts(key))
        {
            if (ParseRange(text) is { } range)
            {
                ranges.Add(range);
            }
            else
            {
                settings.Reject(key, $"must list addresses or ranges, like \"192.168.1.20\" or \"192.168.1.0/24\", not '{Printable.Excerpt(text)}'.");
            }
        }

        return new AddressList(ranges);
    }

    /// <summary>Refuses the short and octal spellings of IPv4, in which <c>192.168.1.020</c> is not what it looks like.</summary>
    public static IPNetwork? ParseRange(string text)
    {
        var parts = text.Trim().Split('/', 2);
        if (!IPAddress.TryParse(parts[0], out var address) || !(parts[0].Contains(':') || address.ToString() == parts[0]))
        {
            return null;
        }

        return parts.Length == 1 ? new IPNetwork(address, 8 * address.GetAddressBytes().Length)
            : IPNetwork.TryParse(text.Trim(), out var range) ? range
            : null;
    }

    public bool Contains(IPAddress address) => ranges.Any(range => range.Contains(address));
}
