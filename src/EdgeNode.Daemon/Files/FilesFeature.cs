using EdgeNode.Services;
using EdgeNode.Services.Files;

namespace EdgeNode.Daemon.Files;

/// <summary>Files that the community shares by their content.</summary>
internal sealed class FilesFeature : Feature
{
    private const string Section = "files";

    public override void Configure(NodeSetup setup)
    {
        var settings = FileSettings.Read(setup.Settings.Section(Section));
        var folder = Path.Combine(setup.Options.State.Data, BlobStore.FolderName);
        setup.Services.AddFiles(folder, settings).AddSingleton<FileRoutes>();
        setup.Follow(settings, Section);
    }

    public override void Map(NodeRoutes routes) => routes.Get<FileRoutes>().Map(routes.Api);
}
