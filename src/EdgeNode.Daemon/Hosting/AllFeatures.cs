namespace EdgeNode.Daemon.Hosting;

internal static class AllFeatures
{
    /// <summary>Lower layers first. <see cref="NodePhases"/> says in which order their parts start.</summary>
    public static IReadOnlyList<Feature> List { get; } =
    [
        // The node itself
        new Node.NodeFeature(),
        new Node.PingFeature(),
        new Node.TopicsFeature(),

        // Community
        new Community.CommunityFeature(),

        // Mail
        new Mail.MailFeature(),

        // Halting, which needs mail
        new Node.HaltFeature(),

        // Bus
        new Bus.BusFeature(),
        new Ai.AiFeature(),

        // Board
        new Board.BoardFeature(),

        // Services
        new Files.FilesFeature(),
        new Chat.ChatFeature(),
        new Rag.RagFeature(),
        new Market.MarketFeature(),

        // Bridges
        new Mqtt.MqttFeature(),
        new Bridges.BridgesFeature(),

        // Rooms
        new Nexus.NexusFeature(),

        // Seeing it
        new WebConsole.ConsoleFeature(),
        new Doctor.DoctorFeature(),
        new Monitoring.MetricsFeature(),

        // The system around it
        new Backup.BackupFeature(),
        new Machine.PlatformFeature(),
    ];
}
