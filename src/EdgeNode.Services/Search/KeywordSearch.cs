using System.Collections.Concurrent;
using EdgeNode.Core.Storage;

namespace EdgeNode.Services.Search;

/// <summary>
/// BM25 over one state of one collection. Ranking costs time for every passage that matches, and a word such as "the" matches them
/// all; so a query's rarer words choose the candidates, and its commoner words only help to rank them.
/// </summary>
internal sealed class KeywordSearch(long collection, long passages)
{
    private const int CandidateBudget = 2500;
    private const int MaxRemembered = 4096;

    // A rare word of some length also finds the compounds that start with it: "wasser" finds "Wasserkanister".
    private const int MinPrefixLetters = 5;
    private const int MaxPrefixMatches = 50;

    private const string Matching = "FROM search_words WHERE search_words MATCH ?1 AND rowid BETWEEN ?2 AND ?3";

    private readonly ConcurrentDictionary<string, long> _frequencies = new();
    private readonly long _first = PassageId.FirstOf(collection);
    private readonly long _last = PassageId.LastOf(collection);

    /// <returns>Scores from 0 to 1, where 1 means that the best passage holds every word.</returns>
    public Dictionary<long, double> Find(Db db, string query, int count, Func<long, bool> allowed)
    {
        var terms = Words.Phrases(query).SelectMany(phrase => Expand(db, phrase)).OrderBy(term => term.Frequency).ToList();
        var present = terms.FindAll(term => term.Frequency > 0);
        if (present.Count == 0)
        {
            return [];
        }

        long candidates = 0;
        var choosing = present.TakeWhile((term, i) => (candidates += term.Frequency) <= CandidateBudget || i == 0).ToList();
        var ranking = present.FindAll(term => choosing.Contains(term) || term.Frequency < passages / 4);
        var scores = Rank(db, ranking.Count == choosing.Count ? AnyOf(choosing) : $"{AnyOf(choosing)} AND {AnyOf(ranking)}", count, allowed);
        if (scores.Count == 0 && choosing.Count < present.Count)
        {
            scores = Rank(db, AnyOf(present), count, allowed);
        }

        if (scores.Count == 0)
        {
            return scores;
        }

        var (top, topScore) = scores.MaxBy(score => score.Value);
        var held = present.Where(term => db.Number($"SELECT 1 {Matching}", term.Phrase, top, top) is not null).Sum(Weight);
        var scale = held / terms.Sum(Weight) / topScore;
        return scores.ToDictionary(score => score.Key, score => score.Value * scale);
    }

    private static string AnyOf(List<Term> terms) => $"({string.Join(" OR ", terms.Select(term => term.Phrase))})";

    private double Weight(Term term) => term.Share * Math.Log(1 + ((Math.Max(0, passages - term.Frequency) + 0.5) / (term.Frequency + 0.5)));

    private Term[] Expand(Db db, string phrase)
    {
        var exact = Frequency(db, phrase);
        var letters = phrase.Length - 2;
        return letters >= MinPrefixLetters && exact < MaxPrefixMatches && Frequency(db, phrase + "*") is var wider && wider > exact
            ? [new(phrase, exact, 0.5), new(phrase + "*", wider, 0.5)]
            : [new(phrase, exact, 1)];
    }

    private long Frequency(Db db, string phrase)
    {
        if (_frequencies.Count >= MaxRemembered)
        {
            _frequencies.Clear();
        }

        return _frequencies.GetOrAdd(phrase, _ => db.Number($"SELECT count(*) {Matching}", phrase, _first, _last) ?? 0);
    }

    private Dictionary<long, double> Rank(Db db, string expression, int count, Func<long, bool> allowed)
    {
        var best = new Best(count);
        db.ForEach(
            $"SELECT rowid, -bm25(search_words, 1.5, 1.0) {Matching}",
            row =>
            {
                var passage = row.GetInt64(0);
                if (allowed(passage))
                {
                    best.Offer(passage, row.GetDouble(1));
                }
            },
            expression,
            _first,
            _last);
        return best.ToDictionary();
    }

    private sealed record Term(string Phrase, long Frequency, double Share);
}
