namespace EdgeNode.Api;

/// <summary>The community's notice board.</summary>
public static class MarketApi
{
    /// <summary>The capability checks each number, and names its range.</summary>
    private static readonly OperationOptions AnyNumber = new() { NegativeInQuery = true };

    public static OperationSet All { get; } = new("Market");

    public static Operation<MarketListRequest, MarketListAnswer> List { get; } =
        All.Get<MarketListRequest, MarketListAnswer>(
            "/v1/market", Role.View, "The open posts; tags are separated by commas", AnyNumber);

    public static Operation<MarketSearchRequest, MarketSearchAnswer> Search { get; } =
        All.Get<MarketSearchRequest, MarketSearchAnswer>(
            "/v1/market/search", Role.View, "Find open posts by their words or their meaning", AnyNumber);

    public static Operation<PostRequest, PostAnswer> Show { get; } = All.Get<PostRequest, PostAnswer>(
        "/v1/market/post", Role.View, "One post");

    public static Operation<PostCreateRequest, PostEventAnswer> Create { get; } =
        All.Post<PostCreateRequest, PostEventAnswer>(
            "/v1/market/post", Role.Operate, "Make a post");

    public static Operation<PostUpdateRequest, PostEventAnswer> Update { get; } =
        All.Post<PostUpdateRequest, PostEventAnswer>(
            "/v1/market/update", Role.Operate, "Change a post");

    public static Operation<PostExpireRequest, PostEventAnswer> Expire { get; } =
        All.Post<PostExpireRequest, PostEventAnswer>(
            "/v1/market/expire", Role.Operate, "End a post");
}
