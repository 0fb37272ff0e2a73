using System.CommandLine;
using EdgeNode.Cli;
using EdgeNode.Hosting;
using EdgeNode.Mail;

namespace EdgeNode.Features.Mail;

/// <summary>Messages that arrive once and in order, however long their recipient is away.</summary>
internal sealed class MailFeature : Feature
{
    public override void Configure(NodeSetup setup) => setup.Services.AddMail(MailOptions.Read(setup.Settings)).AddSingleton<MailApi>();

    public override void Map(NodeRoutes routes)
    {
        var mail = routes.Get<MailApi>();
        routes.Api.Post("/v1/mail/send", mail.SendAsync);
        routes.Api.Get("/v1/mail/wait", mail.WaitAsync);
        routes.Api.Stream("GET", "/v1/mail/inbox", mail.Inbox);
        routes.Api.Post("/v1/mail/read", mail.MarkReadAsync, remote: true);
        routes.Api.Post("/v1/mail/clear", mail.ClearAsync);
        routes.Api.Stream("GET", "/v1/mail/outbox", mail.Outbox);
        routes.AddToStatus.Add(status => status["mail"] = mail.Status());
        routes.AddToPeer.Add((id, peer) => peer["mail_waiting"] = routes.Get<Mailbox>().Outbox.WaitingFor(id));
    }

    public override IEnumerable<Command> Commands(CommandKit kit) => [SendCommand.Make(kit), MailboxCommands.Inbox(kit), MailboxCommands.Outbox(kit)];

    public override IEnumerable<(string Label, string Text)> StatusLines(JsonObject status) => status["mail"] is { } mail
        ? [("Mail", $"{mail.Integer("unread")} unread, {mail.Integer("waiting")} on the way, {Human.Size(mail.Integer("carried_bytes"))} carried for others")]
        : [];
}
