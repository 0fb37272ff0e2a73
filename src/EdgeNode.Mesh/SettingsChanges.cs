namespace EdgeNode.Mesh;

internal static class SettingsChanges
{
    /// <summary>Acts after each reload that changes what a part depends on.</summary>
    /// <param name="differs">Is given the settings before and after the reload.</param>
    public static void OnChange(
        this Current<MeshSettings> settings, Func<MeshSettings, MeshSettings, bool> differs, Action act)
    {
        var last = settings.Value;
        settings.Changed += () =>
        {
            var before = last;
            last = settings.Value;
            if (differs(before, last))
            {
                act();
            }
        };
    }
}
