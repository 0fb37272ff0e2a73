using EdgeNode.Core;
using EdgeNode.Core.Flow;
using EdgeNode.Core.Health;
using EdgeNode.Core.Lifetime;
using EdgeNode.Core.Text;
using EdgeNode.Core.Time;
using Microsoft.Extensions.Logging;

namespace EdgeNode.Bridges.Mqtt;

/// <summary>Keeps a connection to the broker for ever, and runs a session on each.</summary>
internal sealed class MqttGateway(
    MqttSettings settings,
    BrokerSession session,
    BrokerInbox inbox,
    MeshClock clock,
    HealthBoard health,
    Random random,
    TimeProvider time,
    ILogger<MqttGateway> log) : LoopService(time, log), IPart
{
    private const string Away = "mqtt_unreachable";

    private static readonly TimeSpan Stable = TimeSpan.FromSeconds(30);

    public void Attach() => session.Attach();

    public void Detach()
    {
        session.Detach();
        health.Clear(Away);
    }

    protected override async Task RunAsync(CancellationToken stop)
    {
        var backoff = new Backoff(TimeSpan.FromSeconds(0.5), TimeSpan.FromSeconds(30), random);
        while (true)
        {
            var started = Time.GetTimestamp();
            try
            {
                await ServeAsync(stop);
            }
            catch (EdgeNodeException e)
            {
                ReportAway(e);
            }

            if (Time.GetElapsedTime(started) > Stable)
            {
                backoff.Reset();
            }

            await Task.Delay(backoff.Next(), Time, stop);
        }
    }

    private async Task ServeAsync(CancellationToken stop)
    {
        using var broker = new Broker(inbox.Receive, Time);
        await broker.ConnectAsync(settings, session.ClientId, session.Will, clock, stop);
        using var connected = CancellationTokenSource.CreateLinkedTokenSource(stop, broker.Lost);
        try
        {
            await session.JoinAsync(broker, connected.Token);
            health.Clear(Away);
            await session.KeepUpAsync(broker, connected.Token);
        }
        catch (OperationCanceledException) when (!stop.IsCancellationRequested)
        {
            throw EdgeNodeException.Unreachable("The connection was lost.");
        }
        finally
        {
            session.End();
        }
    }

    private void ReportAway(EdgeNodeException failure)
    {
        var message = $"No connection to the MQTT broker at {settings.Address}. "
            + Printable.Excerpt(failure.Message, 200);
        var nextStep = failure.Code == ErrorCodes.Partition
            ? "Check that the broker runs and that [mqtt] url is right. The node keeps trying."
            : "Check the user, the password and the certificate files under [mqtt]. The node keeps trying.";
        health.Set(Away, Severity.Warning, message, nextStep);
    }
}
