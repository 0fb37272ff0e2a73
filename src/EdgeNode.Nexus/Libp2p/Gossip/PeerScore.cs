namespace EdgeNode.Nexus.Libp2p.Gossip;

/// <summary>
/// What this node thinks of a peer. There is no penalty for delivering too little: in a quiet topic, or behind this node,
/// an honest peer has nothing to deliver. A mesh of silent peers is healed by gossip and opportunistic grafting instead.
/// </summary>
internal sealed class PeerScore
{
    private const double MeshWeight = 0.01;
    private const int MeshCap = 600;
    private const double FirstDeliveryCap = 100;
    private const double FirstDeliveryDecay = 0.5;
    private const double InvalidWeight = -10;
    private const double InvalidDecay = 0.9;
    private const double MisbehaviourWeight = -10;
    private const double MisbehaviourAllowance = 2;
    private const double MisbehaviourDecay = 0.9;

    private int _beatsInMesh;
    private double _firstDeliveries;
    private double _invalid;
    private double _misbehaviour;

    public double Value => MeshWeight * _beatsInMesh + _firstDeliveries + InvalidWeight * _invalid * _invalid +
        MisbehaviourWeight * Math.Pow(Math.Max(0, _misbehaviour - MisbehaviourAllowance), 2);

    public void DeliveredFirst() => _firstDeliveries = Math.Min(_firstDeliveries + 1, FirstDeliveryCap);

    public void SentInvalid() => _invalid++;

    /// <summary>It grafted during a backoff, or announced a message and then did not hand it over.</summary>
    public void Misbehaved() => _misbehaviour++;

    public void Beat(bool inMesh)
    {
        _beatsInMesh = inMesh ? Math.Min(_beatsInMesh + 1, MeshCap) : 0;
        _firstDeliveries = Decay(_firstDeliveries, FirstDeliveryDecay);
        _invalid = Decay(_invalid, InvalidDecay);
        _misbehaviour = Decay(_misbehaviour, MisbehaviourDecay);
    }

    private static double Decay(double value, double factor) => value < 0.1 ? 0 : value * factor;
}
