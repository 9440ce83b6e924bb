// The model APIs that the CLIs speak. `results` reads what the tools have answered so far from a request, and `events`
// gives the stream for a reply: a tool call, or without one the closing words. Every reply counts 1,100 tokens.
const DONE = "Done.";

export const responses = {
  path: /^\/v1\/responses/,
  results: ({ input }) => input.filter(({ type }) => /_call_output$/.test(type)).map(({ output }) => output),
  events(call, id) {
    const item = !call
      ? { type: "message", role: "assistant", content: [{ type: "output_text", text: DONE }] }
      : typeof call.input === "string"
        ? { type: "custom_tool_call", call_id: id, name: call.name, input: call.input }
        : { type: "function_call", call_id: id, name: call.name, arguments: JSON.stringify(call.input) };
    const usage = {
      input_tokens: 1000,
      input_tokens_details: { cached_tokens: 400 },
      output_tokens: 100,
      total_tokens: 1100,
    };
    return [
      { type: "response.created", response: { id } },
      { type: "response.output_item.done", item },
      { type: "response.completed", response: { id, usage } },
    ];
  },
};

export const chatCompletions = {
  path: /^\/v1\/chat\/completions/,
  results: ({ messages }) => messages.filter(({ role }) => role === "tool").map(({ content }) => content),
  events(call, id) {
    const chunk = (delta, finish_reason, usage) => ({
      id,
      object: "chat.completion.chunk",
      created: 1,
      model: "scripted",
      choices: [{ index: 0, delta, finish_reason }],
      usage,
    });
    const called = call && { name: call.name, arguments: JSON.stringify(call.input) };
    const delta = call ? { tool_calls: [{ index: 0, id, type: "function", function: called }] } : { content: DONE };
    const usage = {
      prompt_tokens: 1000,
      prompt_tokens_details: { cached_tokens: 400 },
      completion_tokens: 100,
      total_tokens: 1100,
    };
    return [chunk({ role: "assistant", ...delta }, null), chunk({}, call ? "tool_calls" : "stop", usage), "[DONE]"];
  },
};

export const generateContent = {
  path: /:streamGenerateContent/,
  results: ({ contents }) =>
    contents.flatMap(({ parts }) => parts.flatMap((part) => part.functionResponse?.response ?? [])),
  events(call, id) {
    const part = call ? { functionCall: { id, name: call.name, args: call.input } } : { text: DONE };
    const usageMetadata = {
      promptTokenCount: 1000,
      cachedContentTokenCount: 400,
      candidatesTokenCount: 100,
      totalTokenCount: 1100,
    };
    return [{ candidates: [{ content: { role: "model", parts: [part] }, finishReason: "STOP" }], usageMetadata }];
  },
};
