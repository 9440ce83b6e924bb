const WORDS =
  /\b(many thanks|thanks?( you| a lot| so much)?|thx|ty|cheers|lgtm|looks? (good|great)( to me)?|nice( one| work)?|great( work| job)?|good (job|work)|well done|perfect|awesome|ship it|approved?|all|again|for (this|the fix))\b|\+1|:(\+1|thumbsup|tada|heart|rocket|pray|shipit):|[👍🎉❤🚀🙏💯✅🙌]|\p{Emoji_Modifier}|\uFE0F|@[\w-]+/giu;

/** Thanks or praise, and nothing else, so that no run need be paid for to find that out. */
export function isPleasantry(text: string): boolean {
  return text.length < 200 && /^[\s.,!)-]*$/.test(text.replace(WORDS, "").replace(":)", ""));
}
