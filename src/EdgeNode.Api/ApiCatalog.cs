namespace EdgeNode.Api;

/// <summary>Every operation of the local API.</summary>
public static class ApiCatalog
{
    public static IReadOnlyList<OperationSet> Areas { get; } =
    [
        NodeApi.All,
        PingApi.All,
        HaltApi.All,
        TopicsApi.All,
        BackupApi.All,
        DoctorApi.All,
        MonitoringApi.All,
        CommunityApi.All,
        MailApi.All,
        ChatApi.All,
        BusApi.All,
        AiApi.All,
        BoardApi.All,
        FilesApi.All,
        RagApi.All,
        MarketApi.All,
        MqttApi.All,
        BridgesApi.All,
        NexusApi.All,
        ConsoleApi.All,
    ];

    public static IEnumerable<Operation> Operations => Areas.SelectMany(area => area.Operations);
}
