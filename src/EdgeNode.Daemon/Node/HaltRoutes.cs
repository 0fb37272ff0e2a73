using EdgeNode.Mesh.Safety;

namespace EdgeNode.Daemon.Node;

internal sealed class HaltRoutes(HaltSwitch halt, HaltConfirmations confirmations, HaltMail mail)
{
    private const double UsualWaitSeconds = 5;

    public void Map(NodeRoutes routes)
    {
        routes.Api.Serve(HaltApi.Halt, HaltAsync);
        routes.Api.Serve(HaltApi.Resume, ResumeAsync);
        routes.AddToStatus.Add(status => status with
        {
            Halted = halt.IsHalted,
            HaltedBy = NameOf(halt.Cause),
            SharingHalted = halt.SharingReason is not null,
            MayHalt = halt.MayOrder,
        });
    }

    private static int OwnFirstThenByName(HaltAnswer a, HaltAnswer b) =>
        a.IsOwn == b.IsOwn ? string.CompareOrdinal(a.Name, b.Name) : b.IsOwn.CompareTo(a.IsOwn);

    private static OrderedDeviceInfo Describe(HaltAnswer answer) => new()
    {
        Id = answer.Node.ToString(),
        Name = answer.Name,
        Own = answer.IsOwn,
        State = NameOf(answer.Outcome),
        Reason = answer.Reason,
    };

    private static string? NameOf(HaltCause cause) => cause switch
    {
        HaltCause.Owner => "owner",
        HaltCause.Community => "community",
        HaltCause.Outside => "outside",
        _ => null,
    };

    private static string NameOf(HaltOutcome outcome) => outcome switch
    {
        HaltOutcome.Confirmed => OrderStates.Confirmed,
        HaltOutcome.StillHalted => OrderStates.StillHalted,
        HaltOutcome.Resumed => OrderStates.Resumed,
        HaltOutcome.CannotConfirm => OrderStates.CannotConfirm,
        HaltOutcome.DoesNotObey => OrderStates.DoesNotObey,
        _ => OrderStates.Unconfirmed,
    };

    private Task<OrderAnswer> HaltAsync(HaltRequest request, ApiCall call) =>
        OrderAsync(halts: true, request.Reason ?? string.Empty, request.WaitSeconds, call.Cancel);

    private async Task<OrderAnswer> ResumeAsync(ResumeRequest request, ApiCall call)
    {
        if (!request.Here)
        {
            return await OrderAsync(halts: false, string.Empty, request.WaitSeconds, call.Cancel);
        }

        halt.ResumeHere();
        var saved = await TrySaveAsync();
        return Describe(halts: false, saved, mailed: 0, []);
    }

    private async Task<OrderAnswer> OrderAsync(bool halts, string reason, double? waitSeconds, CancellationToken cancel)
    {
        var wait = waitSeconds ?? UsualWaitSeconds;
        if (wait is < 0 or > HaltApi.MostWaitSeconds)
        {
            throw EdgeNodeException.BadRequest($"'wait_seconds' must be from 0 to {HaltApi.MostWaitSeconds}.");
        }

        var order = halt.Order(halts, reason);
        var mailing = mail.SendAsync(order, confirmations.Recipients(order));
        var saved = await TrySaveAsync();
        var mailed = await mailing;
        var answers = await confirmations.AwaitAsync(order, TimeSpan.FromSeconds(wait), cancel);
        return Describe(halts, saved, mailed, answers);
    }

    /// <summary>A full disk does not undo the order.</summary>
    private async Task<bool> TrySaveAsync()
    {
        var saving = halt.SaveAsync();
        await saving.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return saving.IsCompletedSuccessfully;
    }

    private OrderAnswer Describe(bool halts, bool saved, int mailed, List<HaltAnswer> answers)
    {
        answers.Sort(OwnFirstThenByName);
        var ownHaveConfirmed = answers.TrueForAll(answer => !answer.IsOwn || answer.Outcome == HaltOutcome.Confirmed);
        return new OrderAnswer
        {
            Halted = halt.IsHalted,
            Reason = halt.Reason,
            SharingReason = halt.SharingReason,
            Mailed = mailed,
            Saved = saved,
            Confirmed = halt.IsHalted == halts && ownHaveConfirmed,
            Devices = answers.ConvertAll(Describe),
        };
    }
}
