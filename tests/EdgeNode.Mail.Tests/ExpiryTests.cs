using EdgeNode.Mail.Time;
using static EdgeNode.Mail.MailState;

namespace EdgeNode.Mail.Tests;

public sealed class ExpiryTests : TwoDesks
{
    private static readonly TimeSpan Month = TimeSpan.FromDays(30);

    [Fact]
    public async Task A_late_receipt_turns_expired_into_delivered()
    {
        var reports = new List<MailState>();
        Laptop.Mailbox.Outbox.OnSettled(MailKind.Text, (_, sent) => reports.Add(sent.State));
        var id = await Laptop.SendAsync(Shed, "hello", Minute);
        var answer = await Shed.AcceptAsync(await Laptop.SealAsync(Shed));

        Time.Advance(Minute);
        await Eventually("it expires", () => Laptop.States is [Expired]);
        await Laptop.AcceptAsync(answer);
        await Laptop.AcceptAsync(answer);

        Assert.Equal(Delivered, (await Laptop.Mailbox.Outbox.WaitAsync(id, CancellationToken.None)).State);
        Assert.Equal([Expired, Delivered], reports);
    }

    [Fact]
    public async Task The_outbox_shows_settled_mail_for_a_day()
    {
        await Laptop.SendAsync(Shed, "hello");
        await Laptop.DeliverAsync(Shed);

        Laptop.Restart(() => Time.Advance(23 * Hour));
        Assert.Equal([Delivered], Laptop.States);
        Laptop.Restart(() => Time.Advance(2 * Hour));

        await Eventually("it is forgotten", () => Laptop.States is []);
    }

    [Fact]
    public async Task Only_the_letters_that_outlived_their_time_with_a_carrier_are_refused()
    {
        await Laptop.SendAsync(Shed, "short", Minute);
        await Laptop.SendAsync(Shed, "long", Hour);

        await Laptop.AcceptAsync(await Shed.AcceptAsync(await Laptop.SealAsync(Shed) with { Transit = 61_000 }));

        Assert.Equal(["long"], Shed.Inbox);
        Assert.Equal([Expired, Delivered], Laptop.States);
    }

    [Fact]
    [Trait("Fault", "3")]
    public async Task A_clock_step_of_years_expires_nothing()
    {
        Laptop.HasTimeService = Shed.HasTimeService = true;
        Laptop.Restart();
        await Laptop.SendAsync(Shed, "hello", Minute);

        Laptop.StepDate(120 * Month);
        Shed.StepDate(-120 * Month);
        Laptop.Restart();
        await Laptop.DeliverAsync(Shed);

        Assert.Equal(["hello"], Shed.Inbox);
    }

    [Theory]
    [Trait("Fault", "1")]
    [Trait("Fault", "2")]
    [InlineData(-56 * 12)]
    [InlineData(-1)]
    [InlineData(120)]
    public async Task Mail_outlives_a_reboot_into_any_date(int months)
    {
        await Laptop.SendAsync(Shed, "before", Minute);
        Laptop.StepDate(months * Month);
        Laptop.SwitchOffFor(Hour);
        await Laptop.SendAsync(Shed, "after", Minute);

        await Laptop.DeliverAsync(Shed);

        Assert.Equal(["before", "after"], Shed.Inbox);
    }

    [Fact]
    public async Task Time_switched_off_counts_when_a_time_service_vouches_for_it()
    {
        Laptop.HasTimeService = true;
        Laptop.Restart();
        await Laptop.SendAsync(Shed, "short", Minute);
        await Laptop.SendAsync(Shed, "long", 2 * Hour);

        Laptop.SwitchOffFor(Hour);

        await Eventually("the short one expires", () => Laptop.States is [Expired, Queued]);
        Assert.InRange(Laptop.Mailbox.Outbox.List()[1].LifeLeft, 45 * Minute, Hour);
    }

    [Theory]
    [InlineData(false, 1, Freshness.Unknown)]
    [InlineData(true, 1, Freshness.Fresh)]
    [InlineData(true, 500, Freshness.Stale)]
    public async Task After_a_clockless_carrier_was_off_only_a_trusted_date_or_the_sender_bounds_the_age(bool dated, int hoursOff, Freshness expected)
    {
        using var carrier = new Desk(Time);
        Laptop.HasTimeService = Shed.HasTimeService = dated;
        Laptop.Restart();
        Shed.Restart();
        MailAge age = default;
        Shed.Mailbox.Handle(MailKind.TaskRequest, (_, letter) => age = MailAge.FromBytes(letter.Age.ToBytes()));
        var id = await Laptop.SendAsync(Shed, "open the valve", kind: MailKind.TaskRequest);
        await carrier.Storage.Carried.TakeAsync(Laptop.Id, (await Laptop.SealAsync(Shed)).Bytes);

        carrier.SwitchOffFor(hoursOff * Hour);
        await Shed.AcceptAsync(Assert.Single(carrier.Storage.Carried.Next(new Storage.Flow(Shed.Id, Wire.Lane.Text, Laptop.Id))).Parcel);

        Assert.False(age.Bounded);
        Assert.Equal(expected, Shed.Mailbox.Clock.Judge(age));
        Assert.Equal(hoursOff > 24, Laptop.Storage.Dispatch.AgeOf(id, Shed.Id) >= age.Life);
    }

    [Fact]
    public async Task A_call_loses_its_bound_when_its_recipient_is_switched_off_before_running_it()
    {
        MailAge age = default;
        Shed.Mailbox.Handle(MailKind.TaskRequest, (_, letter) => age = letter.Age);
        await Laptop.SendAsync(Shed, "open the valve", kind: MailKind.TaskRequest);
        await Laptop.DeliverAsync(Shed);

        Shed.Restart(() => Time.Advance(Hour));
        Assert.Equal(Freshness.Fresh, Shed.Mailbox.Clock.Judge(age));
        Shed.SwitchOffFor(Month);
        Assert.Equal(Freshness.Unknown, Shed.Mailbox.Clock.Judge(age));
        Time.Advance(24 * Hour);
        Assert.Equal(Freshness.Stale, Shed.Mailbox.Clock.Judge(age));
    }
}
