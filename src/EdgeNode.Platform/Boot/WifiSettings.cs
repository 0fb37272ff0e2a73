using System.Security.Cryptography;
using System.Text;
using EdgeNode.Core.Settings;

namespace EdgeNode.Platform.Boot;

/// <summary>The <c>[wifi]</c> section, which the SD image turns into settings for wpa_supplicant.</summary>
/// <param name="Password">Null for an open network.</param>
internal sealed record WifiSettings(string Ssid, string? Password, string? Country)
{
    private const int KeyBytes = 32;

    public static WifiSettings? Read(SettingsTable root)
    {
        var wifi = root.Section("wifi");
        var ssid = wifi.OptionalText("ssid");
        var password = wifi.Secret("password");
        var country = wifi.OptionalText("country")?.Trim();
        if (ssid is null && wifi.Has("password"))
        {
            wifi.Reject("password", "needs the network's name beside it, like ssid = \"My network\".");
        }

        if (ssid is not null && Encoding.UTF8.GetByteCount(ssid) is 0 or > 32)
        {
            wifi.Reject("ssid", "must be 1 to 32 bytes long.");
        }

        if (password is { Length: > 0 } && !IsRawKey(password) && Encoding.UTF8.GetByteCount(password) is < 8 or > 63)
        {
            wifi.Reject("password", "must be 8 to 63 characters long. Leave it out for an open network.");
        }

        if (country is not null && (country.Length != 2 || !country.All(char.IsAsciiLetter)))
        {
            wifi.Reject("country", "must be a country's two-letter code, like \"GB\" or \"US\".");
        }

        // The radio's rules know the United Kingdom only as GB.
        country = country?.ToUpperInvariant().Replace("UK", "GB", StringComparison.Ordinal);
        return ssid is null ? null : new WifiSettings(ssid, password is "" ? null : password, country);
    }

    /// <summary>
    /// The name and the key are in hex, so no character of theirs can mean anything to wpa_supplicant.
    /// </summary>
    public string ToSupplicantFile() => $$"""
        # Written from edgenode.toml on the boot partition.
        {{(Country is null ? null : $"country={Country}")}}
        network={
            ssid={{Convert.ToHexStringLower(Encoding.UTF8.GetBytes(Ssid))}}
            scan_ssid=1
            {{(Password is null ? "key_mgmt=NONE" : $"psk={DeriveKey(Password)}")}}
        }

        """;

    private static bool IsRawKey(string password) =>
        password.Length == KeyBytes * 2 && password.All(char.IsAsciiHexDigit);

    // The mapping from a passphrase to a key that WPA2 prescribes.
    private string DeriveKey(string password)
    {
        if (IsRawKey(password))
        {
            return password;
        }

        var salt = Encoding.UTF8.GetBytes(Ssid);
        var key = Rfc2898DeriveBytes.Pbkdf2(password, salt, 4096, HashAlgorithmName.SHA1, KeyBytes);
        return Convert.ToHexStringLower(key);
    }
}
