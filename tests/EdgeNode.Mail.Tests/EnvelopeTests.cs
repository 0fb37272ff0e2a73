using CsCheck;
using EdgeNode.Core;
using EdgeNode.Core.Keys;
using EdgeNode.Mail.Time;
using EdgeNode.Mail.Wire;

namespace EdgeNode.Mail.Tests;

public sealed class EnvelopeTests : TwoDesks
{
    private static readonly Gen<Batch> Batches =
        from run in Gen.Long
        from waits in Gen.Select(Gen.Long, Gen.Long[0, 9], Gen.Long[0, 1L << 40], (r, seq, life) => new Predecessor(r, seq, life)).List[0, 5]
        from ages in Gen.Select(Gen.Long[0, 1L << 40], Gen.Long[0, 1L << 40], Gen.Bool, Gen.Long[0, 1L << 42].Nullable()).List[1, 20]
        from body in Gen.Byte.Array[0, 300]
        select new Batch(run, waits, [.. ages.Select((age, i) => new Enclosure(
            i + 1, 10 + (3 * i), (MailKind)i, new MailAge(age.Item1, age.Item2, age.Item3, age.Item4, 0), run ^ i, body.AsMemory(Math.Min(i, body.Length))))]);

    [Fact]
    public void Any_batch_comes_out_as_it_went_in() => Sample(Batches, batch =>
    {
        var opened = Shed.Cipher.Open(Envelope.Verify(Seal(batch)));

        Assert.Equal(batch.Run, opened.Run);
        Assert.Equal(batch.Predecessors, opened.Predecessors);
        Assert.Equal(batch.Letters.Select(letter => letter with { Body = default }), opened.Letters.Select(letter => letter with { Body = default }));
        Assert.Equal(batch.Letters.Select(letter => letter.Body.ToArray()), opened.Letters.Select(letter => letter.Body.ToArray()));
    });

    [Fact]
    public void Any_flipped_bit_or_cut_is_refused() => Sample(Gen.Select(Batches, Gen.Int.NonNegative, Gen.Int[0, 7]), sample =>
    {
        var (batch, at, bit) = sample;
        var bytes = Seal(batch);
        Assert.Throws<InvalidDataException>(() => Envelope.Verify(bytes.AsMemory(0, at % bytes.Length)));
        bytes[at % bytes.Length] ^= (byte)(1 << bit);
        Assert.Throws<InvalidDataException>(() => Envelope.Verify(bytes));
    });

    [Fact]
    public void Damaged_plaintext_is_refused_or_read_and_never_crashes() => Sample(Gen.Select(Batches, Gen.Int.NonNegative, Gen.Byte), sample =>
    {
        var bytes = sample.Item1.ToBytes();
        bytes[sample.Item2 % Math.Min(bytes.Length, 120)] = sample.Item3;
        Assert.True(Record.Exception(() => Batch.Parse(bytes)) is null or InvalidDataException);
    });

    [Fact]
    public void Ranges_agree_with_a_plain_set() => Sample(Gen.Long[1, 60].Array[0, 80], numbers =>
    {
        var ranges = new RangeSet();
        Array.ForEach(numbers, ranges.Add);

        Assert.Equal(numbers.Distinct().Order(), Enumerable.Range(0, 62).Select(n => (long)n).Where(ranges.Contains));
        Assert.All(ranges.Ranges.Zip(ranges.Ranges.Skip(1)), pair => Assert.True(pair.First.Last + 1 < pair.Second.First));
    });

    [Fact]
    public void The_largest_batch_fits_an_envelope()
    {
        var age = new MailAge(MailAge.MaxMilliseconds, 1L << 40, true, MailAge.MaxMilliseconds, 0);
        var letters = Enumerable.Range(1, Batch.MaxLetters)
            .Select(i => new Enclosure(1L << 60, (1L << 60) + i, MailKind.Halt, age, long.MaxValue, new byte[Batch.MaxBodyBytes / Batch.MaxLetters]));
        var waits = Enumerable.Repeat(new Predecessor(long.MaxValue, 1L << 59, 1L << 40), Predecessor.MaxCount);

        Assert.Equal(Batch.MaxLetters, Shed.Cipher.Open(Envelope.Verify(Seal(new Batch(1, [.. waits], [.. letters])))).Letters.Count);
    }

    [Fact]
    public async Task A_third_node_can_neither_read_an_envelope_nor_pass_it_off_as_its_own()
    {
        using var third = new Desk(Time);
        await Laptop.SendAsync(Shed, "for the shed alone");
        var parcel = await Laptop.SealAsync(Shed);
        var envelope = Envelope.Verify(parcel.Bytes);

        var answer = await Shed.AcceptAsync(new Parcel((envelope with { From = third.Id }).Sign(third.Identity.Signing)));

        Assert.Equal(-1, parcel.Bytes.Span.IndexOf("shed alone"u8));
        Assert.Throws<InvalidDataException>(() => third.Cipher.Open(envelope));
        Assert.Empty(answer.Receipts);
        Assert.Empty(Shed.Inbox);
        Assert.Equal(1, Shed.Dropped.Value);
    }

    [Fact]
    public async Task Only_the_recipient_can_sign_for_a_letter()
    {
        using var third = Identity.Generate();
        var id = await Laptop.SendAsync(Shed, "hello");
        var all = new RangeSet();
        all.Add(1);

        await Laptop.AcceptAsync(
            new Parcel(new Receipt(Shed.Id, Laptop.Id, id.Run, 1, 1, all).Sign(third.Signing)),
            new Parcel(new Receipt(third.Id, Laptop.Id, id.Run, 1, 1, all).Sign(third.Signing)));

        Assert.Equal([MailState.Queued], Laptop.States);
    }

    [Fact]
    public async Task A_stranger_gets_no_mail_through_and_none_is_taken_for_it()
    {
        await Laptop.SendAsync(Shed, "hello");
        Shed.Strangers.Add(Laptop.Id);

        var answer = await Shed.AcceptAsync(await Laptop.SealAsync(Shed));
        var refusal = await Assert.ThrowsAsync<EdgeNodeException>(() => Shed.SendAsync(Laptop, "hello"));

        Assert.Equal([false], answer.Done);
        Assert.Empty(Shed.Inbox);
        Assert.Equal(ErrorCodes.Unauthorized, refusal.Code);
    }

    /// <summary>Every case comes from one fixed seed.</summary>
    private static void Sample<T>(Gen<T> gen, Action<T> check)
    {
        var random = new PCG(1, 2026);
        for (var i = 0; i < 200; i++)
        {
            check(gen.Generate(random, null, out _));
        }
    }

    private byte[] Seal(Batch batch) => Laptop.Cipher.Seal(Shed.Id, Shed.Identity.Agreement.PublicKey, batch);
}
