using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

internal static class Downloads
{
    /// <summary>Always a download, so that a browser never runs what a neighbour sent.</summary>
    public static void BeginDownload(this HttpResponse response, string name, long size)
    {
        response.ContentType = "application/octet-stream";
        response.ContentLength = size;
        response.Headers.XContentTypeOptions = "nosniff";
        response.Headers.ContentDisposition = $"attachment; filename*=UTF-8''{Uri.EscapeDataString(name)}";
    }
}
