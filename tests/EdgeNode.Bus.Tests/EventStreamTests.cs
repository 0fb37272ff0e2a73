using System.Text;
using EdgeNode.Bus.Http;

namespace EdgeNode.Bus.Tests;

public sealed class EventStreamTests
{
    [Theory]
    [InlineData("token", "event: token\ndata: {\"text\":\"für\\r\\n\"}\n\n")]
    [InlineData("message", "event: message\ndata: {\"text\":\"für\\r\\n\"}\n\n")]
    [InlineData(null, "data: {\"text\":\"für\\r\\n\"}\n\n")]
    public void An_event_is_one_line_of_data(string? name, string expected)
    {
        var bytes = EventStreamWriter.Format(name, new JsonObject { ["text"] = "für\r\n" });

        Assert.Equal(expected, Encoding.UTF8.GetString(bytes));
    }
}
