using EdgeNode.Services;
using EdgeNode.Services.Files;

namespace EdgeNode.Daemon.Files;

/// <summary>Files that the community shares by their content.</summary>
internal sealed class FilesFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services
        .AddFiles(Path.Combine(setup.Options.State.Data, BlobStore.FolderName), FileSettings.Read(setup.Settings.Section("files")))
        .AddSingleton<FileRoutes>();

    public override void Map(NodeRoutes routes) => routes.Get<FileRoutes>().Map(routes.Api);
}
