namespace EdgeNode.Platform;

internal static class Folders
{
    /// <summary>Where a folder really is; as it was given when it cannot be opened.</summary>
    public static string WithoutLinks(string folder)
    {
        try
        {
            using var handle = Posix.OpenFolder(folder);
            return new FileInfo($"/proc/self/fd/{handle.DangerousGetHandle()}").LinkTarget ?? folder;
        }
        catch (IOException)
        {
            return folder;
        }
    }
}
