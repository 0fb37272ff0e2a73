using EdgeNode.Bus;

namespace EdgeNode.Services.Ai;

/// <summary>The contract's sections 4.1 to 4.3.</summary>
public static class AiCapabilities
{
    public const int MaxTexts = 256;

    private const string ModelParams = """{"type":"object","properties":{"model":{"type":"string"},"ctx":{"type":"integer","minimum":1}}}""";

    private const string Sampling = """
        "max_tokens":{"type":"integer","minimum":1,"maximum":1000000,"default":1024},
        "temperature":{"type":"number","minimum":0,"maximum":2,"default":0.7},
        "top_p":{"type":"number","minimum":0,"maximum":1,"default":0.95},
        "presence_penalty":{"type":"number","minimum":-2,"maximum":2},
        "frequency_penalty":{"type":"number","minimum":-2,"maximum":2},
        "stop":{"type":"array","maxItems":16,"items":{"type":"string"}},
        "seed":{"type":"integer"},
        "stream":{"type":"boolean","default":true}
        """;

    private const string Frames = """
        {"type":"object","properties":{"text":{"type":"string"},"index":{"type":"integer"},"id":{"type":"string"},
        "name":{"type":"string"},"arguments_delta":{"type":"string"}}}
        """;

    /// <summary>A small machine writes slowly. What catches a hung server is the limit on its silence.</summary>
    private static readonly TimeSpan LongestGeneration = TimeSpan.FromMinutes(30);

    public static CapabilityDescriptor Chat { get; } = new("llm.chat", Trust.Member)
    {
        Description = "Answer a conversation",
        ParamsSchema = ModelParams,
        InputSchema = """
            {"type":"object","required":["messages"],"properties":{
            "messages":{"type":"array","minItems":1,"items":{"type":"object","required":["role"],"properties":{
              "role":{"enum":["system","user","assistant","tool"]},"content":{"type":"string"},"name":{"type":"string"},
              "tool_call_id":{"type":"string"},"tool_calls":{"type":"array","items":{"type":"object"}}}}},
            "tools":{"type":"array","items":{"type":"object"}},"tool_choice":{"type":["string","object"]},"response_format":{"type":"object"},
            """ + Sampling + "}}",
        OutputSchema = """{"type":"object","required":["message"],"properties":{"message":{"type":"object"},"tool_calls":{"type":"array"}}}""",
        StreamSchema = Frames,
        Timeout = LongestGeneration,
        StopsOnHalt = true,
    };

    public static CapabilityDescriptor Complete { get; } = new("llm.complete", Trust.Member)
    {
        Description = "Continue a text",
        ParamsSchema = ModelParams,
        InputSchema = """{"type":"object","required":["prompt"],"properties":{"prompt":{"type":"string","minLength":1},""" + Sampling + "}}",
        OutputSchema = """{"type":"object","required":["text"],"properties":{"text":{"type":"string"}}}""",
        StreamSchema = Frames,
        Timeout = LongestGeneration,
        StopsOnHalt = true,
    };

    public static CapabilityDescriptor Embed { get; } = new("embed.text", Trust.Member)
    {
        Description = "Turn texts into vectors",
        Effect = CapabilityEffect.Read,
        ParamsSchema = ModelParams,
        InputSchema = """
            {"type":"object","required":["texts"],"properties":{"normalize":{"type":"boolean","default":true},
            "texts":{"type":"array","minItems":1,"maxItems":256,"items":{"type":"string","minLength":1,"maxLength":8192}}}}
            """,
        OutputSchema = """
            {"type":"object","required":["embeddings","dim"],"properties":{"dim":{"type":"integer"},
            "embeddings":{"type":"array","items":{"type":"array","items":{"type":"number"}}}}}
            """,
        Idempotent = true,
        StopsOnHalt = true,
    };
}
