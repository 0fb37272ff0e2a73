using Microsoft.AspNetCore.Http;

namespace EdgeNode.Daemon.Server;

/// <summary>Makes a route's one JSON value, and counts it until it is sent.</summary>
internal static class JsonAnswer
{
    /// <summary>
    /// An answer up to this size is sent even from an overdrawn pool. It holds the ids of the largest batch of mail.
    /// </summary>
    private const int OrdinaryBytes = 256 * 1024;

    public static async Task WriteAsync(ApiRequest request, Func<Task<byte[]>> handler)
    {
        var share = request.ShareOf(request.Budget.Answers);
        var answer = await MakeIfRoomAsync(request, handler);
        if (answer is null)
        {
            await share.TakeAsync(ApiLimits.PageBytes, request.Cancel);
            answer = await handler();
        }

        share.Set(ApiLimits.Charge(answer.Length));
        request.Context.Response.ContentType = "application/json";
        request.Context.Response.ContentLength = answer.Length;
        await request.WriteAsync(answer);
    }

    /// <returns>Null when there is no room for the answer, and it can be made again.</returns>
    private static async Task<byte[]?> MakeIfRoomAsync(ApiRequest request, Func<Task<byte[]>> handler)
    {
        var answer = await handler();
        if (answer.Length <= OrdinaryBytes || !request.Budget.Answers.IsOverdrawn)
        {
            return answer;
        }

        if (HttpMethods.IsGet(request.Context.Request.Method))
        {
            return null;
        }

        if (request.Budget.Answers.Used <= 2 * ApiLimits.AnswerBytes)
        {
            return answer;
        }

        // The code of a limit would say that nothing was done.
        throw new EdgeNodeException(
            ErrorCodes.InternalError,
            "The request was carried out, "
            + "but the local API had no room for its answer among the 16 MiB that it holds.");
    }
}
