using EdgeNode.Community.Tests.Model;

namespace EdgeNode.Community.Tests.Histories;

/// <summary>Acts out steps as people would: each node goes by its own log and its own release, and uses the strongest authority that it has.</summary>
/// <param name="neighbours">The releases that invited owners may run.</param>
internal sealed class Story(World world, Release[] neighbours)
{
    private const int MostNodes = 14;

    public static World Tell(IEnumerable<Step> steps, Release founder, params Release[] neighbours)
    {
        var world = new World(founder);
        var story = new Story(world, neighbours is [] ? [founder] : neighbours);
        foreach (var step in steps)
        {
            story.Take(step);
        }

        return world;
    }

    /// <summary>The root key takes no device from another owner than the founder, so such an owner revokes its own as their administrator.</summary>
    public static Fact Revocation(Node by, string target, string[]? coSigners = null, long since = long.MaxValue)
    {
        var (view, log) = (by.View, by.Side.Log.Facts);
        var families = new Families(log);
        var isInvited = by.Release == Release.Current && !view.Devices.ContainsKey(target)
            && log.Exists(fact => fact.Kind == Kind.Pair && fact.Target == target && families.Together(fact.Author, by.Name));
        var asOwner = view.Device(by.Name) is { IsAdministrator: true } me && (isInvited || view.Devices.GetValueOrDefault(target)?.Owner == me.Owner);
        var byRoot = by.HasRootKey && (by.Release == Release.First || !asOwner || families.IsFounders(by.Name));
        return new Fact(Kind.Revoke, byRoot ? Fact.Root : by.Name, target) { Typist = by.Name, CoSigners = coSigners ?? [], Since = since, IsPending = isInvited && !byRoot };
    }

    private static T? Pick<T>(IEnumerable<T> choices, int dice)
        where T : class => choices.ToList() is { Count: > 0 } list ? list[dice % list.Count] : null;

    private static bool IsAdministrator(Node node) => node.View.Device(node.Name) is { IsAdministrator: true };

    private static bool IsTrusted(Node node) => node.View.Member(node.Name) is { IsTrusted: true };

    private static IEnumerable<string> DevicesOf(Node node) =>
        node.View.Devices.Where(device => device.Value.IsActive && device.Value.Owner == node.View.Devices.GetValueOrDefault(node.Name)?.Owner).Select(device => device.Key).Order();

    private static IEnumerable<string> MembersOf(Node node) => node.View.Members.Keys.Where(name => node.View.Member(name) is not null).Order();

    private void Take(Step step)
    {
        var able = world.Nodes.Where(node => CanTake(node, step.What));
        if (Pick(able.Concat(able.Where(node => node.IsStolen)), step.Who) is not { } node)
        {
            return;
        }

        Action<Node, Step> act = step.What switch
        {
            Happening.Invite or Happening.Pair => Invite,
            Happening.Accept => Accept,
            Happening.Promote or Happening.Demote => ChangeLevel,
            Happening.Appoint or Happening.Dismiss => ChangeAdministrator,
            Happening.SetPolicy => SetPolicy,
            Happening.Revoke or Happening.RevokeOwn => Revoke,
            Happening.Recover => Recover,
            Happening.Move or Happening.Reset => Depart,
            Happening.Return => Return,
            _ => ChangeCircumstances,
        };
        act(node, step);
    }

    private bool CanTake(Node node, Happening what) => what switch
    {
        Happening.Invite or Happening.Pair or Happening.Recover when world.Nodes.Count >= MostNodes => false,
        Happening.Invite or Happening.Return => node.View.Member(node.Name) is not null,
        Happening.Pair or Happening.Move => IsAdministrator(node),
        Happening.Appoint or Happening.Dismiss or Happening.RevokeOwn => IsAdministrator(node) && DevicesOf(node).Count() > 1,
        Happening.Promote or Happening.Demote or Happening.Revoke => node.HasRootKey || IsTrusted(node),
        Happening.SetPolicy => node.HasRootKey,
        Happening.PassRootKey => !node.IsStolen && node.View.Members.ContainsKey(node.Name),
        _ => true,
    };

    /// <summary>Mostly a new node, which joins at once. Now and then one that belongs somewhere already, or that joins later.</summary>
    private void Invite(Node node, Step step)
    {
        var pairs = step.What == Happening.Pair;
        var invitee = step.Whom % 8 == 0 ? Pick(world.Nodes.Where(other => other != node), step.Whom / 8) : null;
        invitee ??= world.Add(node.Side, pairs ? node.Release : neighbours[step.Whom % neighbours.Length]);
        var invite = pairs
            ? new Fact(Kind.Pair, node.Name, invitee.Name) { AsAdministrator = step.How % 5 == 0 }
            : new Fact(Kind.Invite, node.Name, invitee.Name)
            {
                Level = step.How % 4 == 0 && node.View.Member(node.Name)!.Level == Level.Anchor ? Level.Trusted : Level.Member,
                Caller = step.How % 7 == 0 ? Pick(MembersOf(node), step.How / 7)! : node.Name,
            };
        if (world.Write(node, invite, step.How) is not null && step.Whom % 8 > 1)
        {
            Join(invitee, invite, step.How);
        }
    }

    /// <summary>Only a node that has never joined takes another's word for whose it is.</summary>
    private void Accept(Node node, Step step)
    {
        var log = node.Side.Log.Facts;
        bool IsNew(string name) => name != world.Founder.Name && !world.Written.Exists(written => written.Fact is { Kind: Kind.Join or Kind.Recover } entry && entry.Typist == name);
        if (Pick(log.Where(fact => fact.Kind is Kind.Invite or Kind.Pair && (IsNew(fact.Target) || world[fact.Target].IsStolen)), step.Whom) is { } invite)
        {
            var invitee = world[invite.Target];
            invitee.GoTo(node.Side);
            Join(invitee, invite, step.How);
        }
    }

    private Fact? Join(Node node, Fact invite, int dice) => world.Write(node, new Fact(Kind.Join, node.Name, node.Name) { Invite = invite }, dice);

    /// <summary>A proposal is text, so it reaches signers on any side.</summary>
    private static string[] CoSigners(Node node, string target, int dice) =>
        [.. MembersOf(node).Where((name, i) => name != target && node.View.Members[name].IsTrusted && (name == node.Name || (dice >> (8 + i) & 1) == 1))];

    private void ChangeLevel(Node node, Step step)
    {
        var promotes = step.What == Happening.Promote;
        if (Pick(MembersOf(node).Where(name => node.View.Members[name].Level != (promotes ? Level.Anchor : Level.Member)), step.Whom) is not { } target)
        {
            return;
        }

        var level = node.View.Members[target].Level + (promotes ? 1 : -1);
        var byRoot = node.HasRootKey && !(promotes && node.View.Member(node.Name)?.Level == Level.Anchor);
        var change = new Fact(promotes ? Kind.Promote : Kind.Demote, byRoot ? Fact.Root : node.Name, target) { Typist = node.Name, Level = level, CoSigners = CoSigners(node, target, step.How) };
        world.Write(node, change, step.How);
    }

    private void ChangeAdministrator(Node node, Step step)
    {
        var appoints = step.What == Happening.Appoint;
        if (Pick(DevicesOf(node).Where(name => node.View.Devices[name].IsAdministrator != appoints), step.Whom) is { } target)
        {
            var byRoot = node.HasRootKey && !appoints && node.View.Devices[target].Owner == world.Founder.Name;
            world.Write(node, new Fact(appoints ? Kind.Appoint : Kind.Dismiss, byRoot ? Fact.Root : node.Name, target) { Typist = node.Name }, step.How);
        }
    }

    private void SetPolicy(Node node, Step step)
    {
        var policy = new Policy
        {
            SignaturesToInvite = step.Whom % 3 == 0 ? 2 : 1,
            MembersCanInvite = step.Whom % 2 == 0,
            SignaturesToDemote = 1 + (step.How % 4),
            SignaturesToRevoke = 1 + (step.How / 4 % 4),
        };
        world.Write(node, new Fact(Kind.SetPolicy, Fact.Root, Fact.Root) { Typist = node.Name, Policy = policy }, step.How);
    }

    private void Revoke(Node node, Step step)
    {
        var invited = node.Side.Log.Facts.Where(fact => fact.Kind == Kind.Pair && fact.Author == node.Name).Select(fact => fact.Target);
        var targets = step.What == Happening.RevokeOwn ? DevicesOf(node).Union(invited) : node.HasRootKey ? node.View.Members.Keys.Order() : MembersOf(node);
        if (Pick(targets.Where(name => name != node.Name), step.Whom) is { } target)
        {
            world.Write(node, Revocation(node, target, CoSigners(node, target, step.How), Since(node, step)), step.How);
        }
    }

    private static long Since(Node node, Step step) => step.How % 6 == 1 ? step.How / 6 % (node.Side.Head + 1) : long.MaxValue;

    /// <summary>The owner brings the saved key to a new node, or to one of its own, beside any node that still answers.</summary>
    private void Recover(Node beside, Step step)
    {
        var devices = beside.View.Devices.Where(device => device.Value.Owner == world.Founder.Name || step.How % 10 == 0).Select(device => device.Key).Order();
        var lost = Pick(devices.Where(name => world[name].IsStolen), step.Whom) ?? Pick(devices, step.Whom) ?? world.Founder.Name;
        var isHeir = !beside.IsStolen && beside.Name != lost && beside.View.Device(beside.Name)?.Owner == world.Founder.Name && step.How % 4 == 0;
        var successor = isHeir ? beside : world.Add(beside.Side, world.Founder.Release);
        successor.HasRootKey = true;
        world.Write(successor, new Fact(Kind.Recover, Fact.Root, lost) { Typist = successor.Name, Since = Since(beside, step) }, step.How);
    }

    private void Depart(Node node, Step step) => world.Write(node, new Fact(step.What == Happening.Move ? Kind.Move : Kind.Leave, node.Name, node.Name), step.How);

    /// <summary>An owner that had moved away is invited back, and brings its devices.</summary>
    private void Return(Node host, Step step)
    {
        var away = host.View.Devices.Where(device => device.Value.Standing == Standing.Moved).OrderBy(device => device.Key).ToList();
        if (Pick(away.Where(device => device.Value.IsAdministrator).Select(device => world[device.Key]), step.Whom) is not { } leader)
        {
            return;
        }

        var owner = host.View.Devices[leader.Name].Owner;
        foreach (var (name, seat) in away.Where(device => device.Value.Owner == owner).OrderBy(device => device.Key != leader.Name))
        {
            var (inviter, kind) = name == leader.Name ? (host, Kind.Invite) : (leader, Kind.Pair);
            world[name].GoTo(host.Side);
            if (world.Write(inviter, new Fact(kind, inviter.Name, name) { AsAdministrator = kind == Kind.Pair && seat.IsAdministrator }, step.How) is { } invite)
            {
                Join(world[name], invite, step.How);
            }
        }
    }

    private void ChangeCircumstances(Node node, Step step)
    {
        switch (step.What)
        {
            case Happening.Theft:
                // Whoever has the root key is the founder, so the thefts that the rules can answer are those without it.
                node.IsStolen = true;
                node.HasRootKey = false;
                node.Side = new Side(node.Side.Log, node.Side.Head);
                break;
            case Happening.PassRootKey:
                node.HasRootKey = !node.HasRootKey;
                break;
            case Happening.Post:
                node.Side.Head += 1 + (step.How % 5);
                break;
            case Happening.Part:
                var (former, side) = (node.Side, new Side(node.Side.Log, node.Side.Head));
                world.Nodes.Where((other, i) => other == node || (other.Side == former && (step.How & step.Whom >> 1 & 1 << i) != 0)).ToList().ForEach(other => other.Side = side);
                break;
            case Happening.Meet:
                node.GoTo(Pick(world.Nodes, step.Whom)!.Side);
                break;
            default:
                world.Heal();
                break;
        }
    }
}
