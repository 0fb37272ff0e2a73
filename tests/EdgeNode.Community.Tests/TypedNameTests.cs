using EdgeNode.Community.Pairing;

namespace EdgeNode.Community.Tests;

[Trait("Fault", "I7")]
public sealed class TypedNameTests
{
    private const string Composed = "K\u00fcche";
    private const string Decomposed = "Ku\u0308che";

    [Fact]
    public async Task A_former_member_is_found_in_the_log_however_its_accent_is_typed()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var kitchen = await village.PairAsync(laptop, "kitchen", Composed);
        await laptop.Governs.RevokeAsync(kitchen.Id, "other");

        Assert.Equal(kitchen.Id, laptop.Get<MemberDirectory>().Resolve(Decomposed));
    }

    [Fact]
    public async Task A_recovery_finds_the_lost_device_however_its_accent_is_typed()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var kitchen = await village.PairAsync(laptop, "kitchen", Composed);
        var file = RootFile.Parse(laptop.Get<RootKey>().Export());

        var lost = await laptop.Get<Recovery>().RecoverAsync(file, Decomposed, null, null, CancellationToken.None);

        Assert.Equal(kitchen.Id, lost.Id);
    }

    [Fact]
    public async Task A_pairing_finds_the_window_and_the_namesake_however_their_accents_are_typed()
    {
        await using var village = new Village();
        var laptop = await village.AddAsync("laptop");
        var old = await village.PairAsync(laptop, "old", Decomposed);
        await village.AgreeAsync(laptop, old);
        var reflashed = await village.AddAsync("reflashed", shownAs: Composed);
        var code = reflashed.Get<PairingWindow>().Open(CodeChannel.Terminal).Code;
        await laptop.Get<Mesh.Links.Connector>().DialAsync(reflashed.Url, null, CancellationToken.None);

        var typed = new TypedPairing(code) { Node = Decomposed };
        var outcome = await village.RunAsync(laptop.Get<DevicePairing>().PairAsync(typed, CancellationToken.None));

        Assert.Equal(reflashed.Id, outcome.Member.Id);
        Assert.Equal(old.Id, outcome.Namesake);
    }
}
