namespace EdgeNode.OpenApi;

/// <summary>Writes docs/openapi.json from the declarations in <see cref="ApiCatalog"/>.</summary>
internal sealed class OpenApiDocument(SchemaBook schemas)
{
    private const string Bytes = "application/octet-stream";

    private const string About =
        "Served on the Unix socket edgenode.sock in the state folder. Answers may gain fields. "
        + "In a request, null is the same as absent. The schema of application/x-ndjson describes one line. "
        + "x-role is the least role that a console session needs, and x-from-afar marks what /v1/remote can ask. "
        + "See api.md.";

    public static string Write() => JsonLayout.Write(new OpenApiDocument(new SchemaBook(Comments.Load())).Build());

    /// <summary>As in <c>postRoomsSendLines</c>.</summary>
    private static string IdOf(Operation operation)
    {
        var words = operation.Path.Split('/', '-').Skip(2).Where(word => !word.StartsWith('{'));
        var capitalized = words.Select(word => char.ToUpperInvariant(word[0]) + word[1..]);
        return operation.Method.Method.ToLowerInvariant() + string.Concat(capitalized);
    }

    private static JsonObject Content(string mediaType, JsonObject? schema) =>
        new() { [mediaType] = schema is null ? new JsonObject() : new JsonObject { ["schema"] = schema } };

    private static JsonObject Header(ApiHeader header) =>
        new() { ["description"] = header.Description, ["schema"] = new JsonObject { ["type"] = "string" } };

    private JsonObject Build()
    {
        var paths = new JsonObject();
        foreach (var area in ApiCatalog.Areas)
        {
            foreach (var operation in area.Operations)
            {
                paths[operation.Path] ??= new JsonObject();
                paths[operation.Path]![operation.Method.Method.ToLowerInvariant()] = Describe(operation, area.Name);
            }
        }

        var refusal = new JsonObject
        {
            ["description"] = "A refusal. Once a stream has begun, it comes as the last line instead.",
            ["content"] = Content("application/json", schemas.SchemaOf(typeof(Refusal))),
        };
        return new JsonObject
        {
            ["openapi"] = "3.1.0",
            ["info"] = new JsonObject { ["title"] = "EdgeNode local API", ["version"] = "1", ["description"] = About },
            ["servers"] = new JsonArray(new JsonObject { ["url"] = "http://localhost" }),
            ["paths"] = paths,
            ["components"] = new JsonObject
            {
                ["responses"] = new JsonObject { ["Refusal"] = refusal },
                ["schemas"] = schemas.Records(),
            },
        };
    }

    private JsonObject Describe(Operation operation, string area)
    {
        var description = new JsonObject
        {
            ["operationId"] = IdOf(operation),
            ["tags"] = new JsonArray(area),
            ["summary"] = operation.Summary,
            ["x-role"] = operation.Role.ToString().ToLowerInvariant(),
        };
        if (operation.Options.FromAfar)
        {
            description["x-from-afar"] = true;
        }

        if (ParametersOf(operation) is { Count: > 0 } parameters)
        {
            description["parameters"] = parameters;
        }

        if (BodyOf(operation) is { } body)
        {
            description["requestBody"] = new JsonObject { ["content"] = body };
        }

        description["responses"] = new JsonObject
        {
            ["200"] = AnswerOf(operation),
            ["default"] = new JsonObject { ["$ref"] = "#/components/responses/Refusal" },
        };
        return description;
    }

    private JsonArray ParametersOf(Operation operation)
    {
        JsonArray parameters = [];
        if (operation.TakesQuery)
        {
            foreach (var field in ApiJson.FieldsOf(operation.RequestType))
            {
                parameters.Add(Parameter(operation, field));
            }
        }

        foreach (var header in operation.Options.RequestHeaders)
        {
            var parameter = Header(header);
            parameter.Insert(0, "name", header.Name);
            parameter.Insert(1, "in", "header");
            parameters.Add(parameter);
        }

        return parameters;
    }

    private JsonObject Parameter(Operation operation, JsonField field)
    {
        var inPath = field.Name == operation.PathField;
        var parameter = new JsonObject
        {
            ["name"] = field.Name,
            ["in"] = inPath ? "path" : "query",
            ["required"] = inPath || field.Has(FieldTraits.Required),
        };
        if (schemas.DescriptionOf(operation.RequestType, field) is { } description)
        {
            parameter["description"] = description;
        }

        // A list or an object stands in a query as JSON.
        var schema = schemas.SchemaOf(field.Type);
        if (field.Type == typeof(string) || field.Type.IsValueType)
        {
            parameter["schema"] = schema;
        }
        else
        {
            parameter["content"] = Content("application/json", schema);
        }

        return parameter;
    }

    private JsonObject? BodyOf(Operation operation)
    {
        if (operation.Kind == OperationKind.Upload)
        {
            return Content(Bytes, schema: null);
        }

        var hasNone = operation.TakesQuery || operation.RequestType == typeof(Nothing);
        return hasNone ? null : Content("application/json", schemas.SchemaOf(operation.RequestType));
    }

    private JsonObject AnswerOf(Operation operation)
    {
        var answer = new JsonObject { ["description"] = "Done" };
        foreach (var header in operation.Options.AnswerHeaders)
        {
            answer["headers"] ??= new JsonObject();
            answer["headers"]![header.Name] = Header(header);
        }

        answer["content"] = operation.Kind switch
        {
            OperationKind.Download => Content(Bytes, schema: null),
            OperationKind.Stream => Content("application/x-ndjson", schemas.SchemaOf(operation.AnswerType!)),
            _ => Content("application/json", schemas.SchemaOf(operation.AnswerType!)),
        };
        return answer;
    }
}
