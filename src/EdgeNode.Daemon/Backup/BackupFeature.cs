namespace EdgeNode.Daemon.Backup;

/// <summary>Saving a whole node under a passphrase, and bringing it back.</summary>
internal sealed class BackupFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services
        .AddPart<StoreCopy>()
        .AddSingleton<PinnedFiles>()
        .AddSingleton<MailFiles>()
        .AddSingleton<BackupMaker>()
        .AddSingleton<Restorer>()
        .AddSingleton<BackupRoutes>();

    public override void Map(NodeRoutes routes)
    {
        routes.Api.Map("POST", "/v1/backup", context => routes.Get<BackupRoutes>().BackUpAsync(context));
        routes.Api.Map("POST", "/v1/restore", context => routes.Get<BackupRoutes>().RestoreAsync(context));
    }
}
