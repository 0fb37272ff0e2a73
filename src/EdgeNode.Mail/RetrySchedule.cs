namespace EdgeNode.Mail;

/// <summary>Mesh Transport's schedule: at once, then after 1, 2, 4, 8 and from there on 16 intervals.</summary>
public static class RetrySchedule
{
    /// <summary>After so many failures mail is parked until its recipient or a carrier appears.</summary>
    public const int Attempts = 10;

    public static TimeSpan DelayAfter(int failures, TimeSpan interval) =>
        failures <= 0 ? TimeSpan.Zero : interval * (1 << Math.Min(failures - 1, 4));
}
