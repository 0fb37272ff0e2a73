namespace EdgeNode.Core.Text;

public static class UrlText
{
    /// <summary>
    /// An absolute URL with a host that can be looked up. <see cref="Uri"/> also takes hosts on which its own
    /// <c>IdnHost</c> throws.
    /// </summary>
    public static Uri? TryParse(string? text)
    {
        try
        {
            return Uri.TryCreate(text, UriKind.Absolute, out var url) && url.IdnHost.Length > 0 ? url : null;
        }
        catch (UriFormatException)
        {
            return null;
        }
    }
}
