namespace EdgeNode.Services.Search;

/// <summary>Keeps the passages with the highest scores.</summary>
internal sealed class Best(int count)
{
    private readonly PriorityQueue<long, double> _heap = new();
    private double _toBeat = double.NegativeInfinity;

    public void Offer(long passage, double score)
    {
        if (score > _toBeat)
        {
            _heap.Enqueue(passage, score);
            if (_heap.Count > count)
            {
                _heap.TryDequeue(out _, out _toBeat);
            }
        }
    }

    public Dictionary<long, double> ToDictionary() => _heap.UnorderedItems.ToDictionary(item => item.Element, item => item.Priority);
}
