/** Markup that is safe to put in a page as it is. */
export class Html {
  constructor(readonly text: string) {}
}

type Content = string | number | Html | readonly Content[];

function render(content: Content): string {
  if (content instanceof Html) return content.text;
  if (typeof content === "object") return content.map(render).join("");
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template in which every string is escaped, so that a model's names stay text. */
export function markup(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(parts.reduce((text, part, k) => text + render(contents[k - 1]) + part));
}

/** JSON that cannot end the script element around it. */
export function scriptData(value: unknown): Html {
  return new Html(JSON.stringify(value).replaceAll("<", "\\u003c"));
}

/** A table whose first column holds the rows' names. */
export function table(header: readonly string[], rows: readonly (readonly (string | number)[])[]): Html {
  const body = rows.map(
    ([name, ...cells]) => markup`<tr><th>${name}</th>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`,
  );
  return markup`<div class="scroll"><table><thead><tr>${header.map((title) => markup`<th>${title}</th>`)}</tr></thead><tbody>${body}</tbody></table></div>`;
}
