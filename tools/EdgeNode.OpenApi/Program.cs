using EdgeNode.OpenApi;

if (args is not [var path])
{
    Console.Error.WriteLine("Name the file to write, such as docs/openapi.json.");
    return 2;
}

File.WriteAllText(path, OpenApiDocument.Write());
return 0;
