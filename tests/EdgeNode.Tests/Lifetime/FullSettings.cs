namespace EdgeNode.Tests.Lifetime;

internal static class FullSettings
{
    /// <summary>
    /// Switches every optional part on. The broker and the model server are ports where nothing listens.
    /// </summary>
    public static string Create() => $"""
        board = "virtual"

        [tools.echo]
        command = ["/bin/cat"]

        [tools.slow]
        command = ["/bin/sleep", "600"]
        timeout_seconds = 600

        [bus]
        https_listen = "127.0.0.1:{Loopback.FreePort()}"

        [ai]
        url = "http://127.0.0.1:{Loopback.FreePort()}/v1"
        listen = "127.0.0.1:{Loopback.FreePort()}"

        [hart]
        enabled = true

        [hearthnet]
        enabled = true
        discovery_port = {Loopback.FreePort()}

        [mesh_transport]
        enabled = true
        discovery_port = {Loopback.FreePort()}

        [mqtt]
        url = "mqtt://127.0.0.1:{Loopback.FreePort()}"

        [nexus]
        enabled = true
        listen = "/ip4/127.0.0.1/tcp/0"
        rooms = ["general"]

        [console]
        port = {Loopback.FreePort()}
        lan = "on"
        lan_listen = "127.0.0.1:{Loopback.FreePort()}"

        [metrics]
        listen = "127.0.0.1:{Loopback.FreePort()}"
        """;
}
