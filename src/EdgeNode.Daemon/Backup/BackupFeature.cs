namespace EdgeNode.Daemon.Backup;

/// <summary>Saving a whole node under a passphrase, and bringing it back.</summary>
internal sealed class BackupFeature : Feature
{
    /// <summary>
    /// It clears away an unfinished backup's copy, so it must start before the API can begin another.
    /// </summary>
    public static Phase Backup { get; } = new("backup", typeof(StoreCopy));

    public override void Configure(NodeSetup setup) => setup.Services
        .AddSingleton<StoreCopy>()
        .AddSingleton<PinnedFiles>()
        .AddSingleton<MailFiles>()
        .AddSingleton<BackupMaker>()
        .AddSingleton<Restorer>()
        .AddSingleton<BackupRoutes>();

    public override void Map(NodeRoutes routes) => routes.Get<BackupRoutes>().Map(routes.Api);
}
