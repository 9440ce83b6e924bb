// A scripted Messages API on loopback, for the real Claude Code CLI.
import { listen, reply } from "./loopback.js";

export const OPENINGS = {
  research: "You are researching an issue",
  plan: "You are planning a change",
  "plan-annotations": "has read the plan and left notes",
  "plan-implementation": "Turn the plan into a checklist",
  implement: "Carry out the checklist",
  fix: "Something is wrong with the work",
  review: "Review this branch",
  refresh: "The tool is bringing the branch",
  feedback: "Reviewers have commented",
  "quick-plan": "Prepare a small change",
  "pr-review": "has asked for a review",
};

export const tool = (name, input) => ({ type: "tool_use", name, input });

/**
 * `script({ step, folder })` gives a step's turns: each a tool call, a list of them, or `{ status, headers, body }`.
 * After the last one the model says that it is done.
 */
export async function startModel(script) {
  const model = { requests: [], script };
  const server = await listen((body, request, response) => {
    if (!/^\/v1\/messages(\?|$)|:streamRawPredict/.test(request.url)) return reply(response, { status: 404, body: {} });
    const sent = JSON.parse(body);
    const opening = JSON.stringify(sent.messages[0]);
    const step = Object.keys(OPENINGS).find((name) => opening.includes(OPENINGS[name]));
    const folder = /(\.auto-pr\/[\w-]+\/[\w-]+)\/initial-ramblings/.exec(opening)?.[1];
    const turn = sent.messages.filter((message) => message.role === "assistant").length;
    model.requests.push({ step, turn, body, sent, path: request.url, headers: request.headers });
    const next = (step && model.script({ step, folder })?.[turn]) ?? { type: "text", text: "Done." };
    if (next.status) return reply(response, next);
    stream(response, [next].flat(), `${model.requests.length}`, sent.model);
  });
  /** What the tools answered in a step, as the model saw it. */
  model.toolResults = (step) =>
    model.requests
      .findLast((request) => request.step === step)
      .sent.messages.flatMap((message) => message.content)
      .filter((block) => block.type === "tool_result");
  return Object.assign(model, { url: server.url, close: server.close, errors: server.errors });
}

function stream(response, blocks, id, model) {
  response.writeHead(200, { "content-type": "text/event-stream" });
  const send = (type, data = {}) => response.write(`event: ${type}\ndata: ${JSON.stringify({ type, ...data })}\n\n`);
  const usage = { input_tokens: 1000, output_tokens: 1 };
  send("message_start", {
    message: { id: `msg_${id}`, type: "message", role: "assistant", model, content: [], usage },
  });
  for (const [index, { type, name, input, text }] of blocks.entries()) {
    const isText = type === "text";
    send("content_block_start", {
      index,
      content_block: isText ? { type, text: "" } : { type, id: `toolu_${id}_${index}`, name, input: {} },
    });
    const delta = isText
      ? { type: "text_delta", text }
      : { type: "input_json_delta", partial_json: JSON.stringify(input) };
    send("content_block_delta", { index, delta });
    send("content_block_stop", { index });
  }
  const stop_reason = blocks.some((block) => block.type === "tool_use") ? "tool_use" : "end_turn";
  send("message_delta", { delta: { stop_reason }, usage: { output_tokens: 100 } });
  send("message_stop");
  response.end();
}
