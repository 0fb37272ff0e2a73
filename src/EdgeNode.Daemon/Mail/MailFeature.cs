using EdgeNode.Mail;

namespace EdgeNode.Daemon.Mail;

/// <summary>Messages that arrive once and in order, however long their recipient is away.</summary>
internal sealed class MailFeature : Feature
{
    /// <summary>Within the state folder's data.</summary>
    public const string AttachmentFolder = "attachments";

    public override void Configure(NodeSetup setup)
    {
        var folder = Path.Combine(setup.Options.State.Data, AttachmentFolder);
        var options = MailOptions.Read(setup.Settings) with { AttachmentFolder = folder };
        setup.Follow(options, "mail");
        setup.Services
            .AddMail(options)
            .AddSingleton<OutboxRoutes>()
            .AddSingleton<InboxRoutes>()
            .AddSingleton<AttachmentRoutes>()
            .AddSingleton<MailReport>();
    }

    public override void Map(NodeRoutes routes)
    {
        routes.Get<OutboxRoutes>().Map(routes.Api);
        routes.Get<InboxRoutes>().Map(routes.Api);
        routes.Get<AttachmentRoutes>().Map(routes.Api);

        var report = routes.Get<MailReport>();
        routes.AddToStatus.Add(report.AddToStatus);
        routes.AddToPeer.Add(report.AddToPeer);
    }
}
