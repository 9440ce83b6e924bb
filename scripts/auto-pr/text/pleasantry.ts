const PRAISE =
  /\b(thanks?|thx|ty|cheers|appreciated?|lgtm|sgtm|(looks?|sounds?) (good|great|fine)|makes sense|nice|great|neat|lovely|perfect|awesome|excellent|brilliant|love it|good (job|work|catch|stuff)|well done|ship it|approved?)\b|\+1|:(\+1|thumbsup|tada|heart|rocket|pray|shipit):|[👍🎉❤🚀🙏💯✅🙌]/giu;
/** None of these turns praise into anything else. */
const FILLER =
  /\b(many|you|very|much|so|a|lot|really|again|all|everyone|folks|team|for|the|this|that|it|is|to|me|us|of|and|one|work|job|ok|okay|cool|got|quick|quickly|fast|fix|fixing|report|reporting|update|change|changes|pr|patch|review|help|explanation|explaining|clarifying|taking|care|doing|turnaround|contribution)\b|@[\w-]+|:-?\)|\p{Emoji_Modifier}|\uFE0F/giu;
const NAME = /(?<=[Tt]hanks|[Tt]hank you),? \p{Lu}\p{Ll}+(?=[.!]*\s*$)/u;

/** Thanks or praise, and nothing else, so that no run need be paid for to find that out. */
export function isPleasantry(text: string): boolean {
  if (text.length > 200) return false;
  const bare = text.replace(NAME, (name) => (/stop|wait|no|hold|but/i.test(name) ? name : ""));
  const rest = bare.replace(PRAISE, "");
  return (
    rest !== bare && /^[\s.,!-]*$/.test(rest.replace(FILLER, "")) && !/(^|[.,!]\s*)(fix|change|update)\b/i.test(text)
  );
}
