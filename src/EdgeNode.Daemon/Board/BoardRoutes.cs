using EdgeNode.Board;
using EdgeNode.Services.Board;

namespace EdgeNode.Daemon.Board;

/// <summary>This node's own board, as someone standing in front of it has it.</summary>
internal sealed class BoardRoutes(NodeBoard board, BoardKeeper keeper)
{
    public const int LongestHoldSeconds = 25;

    public async Task<JsonNode?> ShowAsync(UntypedCall call)
    {
        await keeper.SettleAsync();
        var state = board.State;
        return new JsonObject
        {
            ["led"] = state.Led,
            ["code"] = state.Screen?.Code,
            ["lit"] = state.Lit,
            ["rhythm"] = state.Rhythm.ToJsonArray(step => step),
            ["display"] = state.Screen is { } screen
                ? new JsonObject { ["name"] = screen.Name, ["headline"] = screen.Headline, ["detail"] = screen.Detail, ["qr"] = screen.Qr }
                : null,
            ["button"] = board.Plan.Button is null
                ? null
                : new JsonObject { ["armed"] = state.ButtonArmed, ["held_seconds"] = state.ButtonHeldFor?.TotalSeconds },
            ["pins"] = board.Pins.ReadAll().ToJsonArray(BoardJson.Of),
            ["profile"] = board.Plan.Profile,
            ["model"] = board.Plan.Model,
        };
    }

    public async Task<JsonNode?> PressAsync(UntypedCall call)
    {
        var seconds = call.Input.OptionalNumber("hold_seconds") ?? 0;
        if (seconds is < 0 or > LongestHoldSeconds)
        {
            throw EdgeNodeException.BadRequest($"'hold_seconds' must be from 0 to {LongestHoldSeconds}.");
        }

        var finger = board.Finger ?? throw new EdgeNodeException(
            ErrorCodes.BadState, "This node has no virtual button. Press its real one, run `edgenode pair --open`, or set board = \"virtual\".");
        await keeper.SettleAsync();
        var press = finger.PressAsync(TimeSpan.FromSeconds(seconds), call.Cancel);
        await Task.WhenAny(press, keeper.Resetting);
        if (keeper.Resetting.IsCompleted)
        {
            return new JsonObject { ["resetting"] = true };
        }

        await press;
        return await ShowAsync(call);
    }
}
