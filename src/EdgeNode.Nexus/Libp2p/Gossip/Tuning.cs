namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>GossipSub 1.1's parameters. Durations count heartbeats, which are a second apart, so the router needs no clock.</summary>
internal static class Tuning
{
    public const int Degree = 6;
    public const int DegreeLow = 4;
    public const int DegreeHigh = 12;
    public const int DegreeByScore = 4;
    public const int DegreeDialled = 2;
    public const int GossipDegree = 6;
    public const double GossipFactor = 0.25;

    public const int HistoryLength = 5;
    public const int HistoryGossip = 3;
    public const int SeenLife = 120;
    public const int PruneBackoff = 60;
    public const int LeaveBackoff = 10;
    public const int MaxBackoff = 3600;
    public const int PromiseLife = 3;
    public const int OpportunisticGraftEvery = 60;
    public const int ScoreMemory = 600;

    public const int MaxIHavePerBeat = 10;
    public const int MaxIdsPerBeat = 500;
    public const int MaxRetransmissions = 3;
    public const int MaxTopicsPerPeer = 256;
    public const int MaxTopicLength = 256;
    public const int MaxDepartedPeers = 256;

    public const double GossipThreshold = -100;
    public const double PublishThreshold = -200;
    public const double GraylistThreshold = -300;
    public const double OpportunisticGraftThreshold = 5;
}
