using EdgeNode.Bridges.Hart.Safety;
using EdgeNode.Mesh.Discovery;
using EdgeNode.Mesh.Safety;
using EdgeNode.Mesh.Transport;
using Microsoft.AspNetCore.Http;

namespace EdgeNode.Bridges.Hart;

/// <summary>What the bridge changes in the mesh, whose beacons and link endpoint HART shares.</summary>
internal sealed class HartMeshHooks(Beacons beacons, LinkEndpoint endpoint, HaltSwitch halt)
{
    private string? _hashBefore;
    private DatagramHandler? _hearBeacon;

    public void Install(string guardrailHash, DatagramHandler hearBeacon, RequestDelegate acceptLink)
    {
        _hashBefore = beacons.GuardrailHash;
        _hearBeacon = hearBeacon;
        halt.SetLiftedByResume(HartOrders.Source, lifted: true);
        beacons.GuardrailHash = guardrailHash;
        beacons.Foreign += hearBeacon;
        endpoint.OtherProtocols = acceptLink;
    }

    public void Remove()
    {
        endpoint.OtherProtocols = null;
        beacons.Foreign -= _hearBeacon;
        beacons.GuardrailHash = _hashBefore ?? beacons.GuardrailHash;
        halt.SetLiftedByResume(HartOrders.Source, lifted: false);
    }
}
