using EdgeNode.Bus;
using EdgeNode.Community;
using EdgeNode.Community.Members;
using EdgeNode.Community.Pairing;
using EdgeNode.Mail;
using EdgeNode.Mesh;
using Microsoft.Extensions.DependencyInjection;

namespace EdgeNode.Simulation;

/// <summary>One owner's devices, some of them with the smallest mailbox that the settings allow, and a neighbour with another owner.</summary>
internal sealed class Cast
{
    private static readonly MailOptions SmallMailbox = new() { QuotaBytes = MailOptions.MiB, CarryBytes = MailOptions.MiB / 4 };

    private readonly World _world;

    public Cast(World world, int devices)
    {
        _world = world;
        for (var number = 0; number < devices; number++)
        {
            var isSmall = number == 1 || (number > 1 && world.Random.Next(2) == 0);
            var machine = NewMachine($"node{number}", isSmall ? SmallMailbox : new MailOptions());
            Devices.Add(machine);
            (isSmall ? Small : Roomy).Add(machine);
        }

        Neighbour = NewMachine("neighbour", new MailOptions());
        All = [.. Devices, Neighbour];
        Members = All.FindAll(machine => machine != Outcast);
        Small.Remove(Outcast);
        Roomy.Remove(Outcast);
    }

    public List<Machine> All { get; }

    /// <summary>All but the outcast.</summary>
    public List<Machine> Members { get; }

    /// <summary>The owner's, with the outcast.</summary>
    public List<Machine> Devices { get; } = [];

    /// <summary>The owner's members whose mailbox is small. There is at least one.</summary>
    public List<Machine> Small { get; } = [];

    /// <summary>The owner's other members. The founder is one.</summary>
    public List<Machine> Roomy { get; } = [];

    public Machine Founder => Devices[0];

    /// <summary>It will be revoked, and carries on as if it were not.</summary>
    public Machine Outcast => Devices[^1];

    public Machine Neighbour { get; }

    /// <summary>Starts every node, pairs the owner's by code, and invites the neighbour.</summary>
    public async Task GatherAsync()
    {
        await Task.WhenAll(All.Select(machine => machine.StartAsync()));
        foreach (var machine in Devices.Skip(1))
        {
            var code = await machine.Life.RunAsync(() => Task.FromResult(machine.Get<PairingWindow>().Open(CodeChannel.Display).Code));
            await Founder.Life.RunAsync(() => Founder.Get<Pairer>().PairAsync(new PairingUri(code, null, machine.Url), CancellationToken.None));
        }

        var invite = await Founder.Life.RunAsync(() => Founder.Get<Invites>().InviteAsync(Neighbour.Id, Neighbour.Name, Level.Member, null));
        var invitation = Invitation.Parse(invite.Text);
        await Neighbour.Life.RunAsync(() => Neighbour.Get<Invites>().JoinAsync(invitation, Founder.Url, bring: false, CancellationToken.None));
        var haveMet = await _world.Scheduler.UntilAsync(() => All.TrueForAll(KnowsAll), TimeSpan.FromMinutes(30), TimeSpan.FromSeconds(1));
        _world.Require(haveMet, "Not every node learned of every member.");
    }

    /// <summary>Mail for a box needs its recipient's record.</summary>
    private bool KnowsAll(Machine machine) => machine.Get<IMembership>().Members.Count == All.Count
        && All.TrueForAll(other => other == machine || machine.Get<IAddressBook>().FeaturesOf(other.Id) is not null);

    private Machine NewMachine(string name, MailOptions mail)
    {
        var secrets = new MemorySecrets();
        var settings = new MeshSettings { Name = name, Profile = _world.Pick(Profile.All) };
        void Layers(Machine machine, IServiceCollection services) =>
            services.AddSingleton<ISecrets>(secrets).AddCommunity(new CommunitySettings()).AddMail(mail).AddBus().AddQueuedCalls();
        return new Machine(_world, settings, Layers) { HasTimeService = _world.Random.Next(3) == 0 };
    }
}
