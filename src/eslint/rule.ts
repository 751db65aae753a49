// Makes an ESLint rule from a check that works on TypeScript's own syntax tree.

import type { Rule } from 'eslint';
import type ts from 'typescript';

/** The file being linted, with its types. */
export interface Source {
  readonly file: ts.SourceFile;
  readonly program: ts.Program;
  readonly checker: ts.TypeChecker;
}

export interface Problem<Id extends string> {
  readonly node: ts.Node;
  readonly messageId: Id;
  readonly data?: Record<string, string>;
  readonly fix?: Rule.Fix[] | undefined;
  readonly suggestion?: Suggestion<Id> | undefined;
}

export interface Suggestion<Id extends string> {
  readonly messageId: Id;
  readonly data?: Record<string, string>;
  readonly fix: Rule.Fix[];
}

interface Definition<Id extends string> {
  readonly description: string;
  readonly offers: 'fix' | 'suggestion' | 'nothing';
  readonly messages: Record<Id, string>;
  readonly check: (source: Source) => Iterable<Problem<NoInfer<Id>>>;
}

/** The part of typescript-eslint's parser services that the rules use. */
interface Services {
  readonly program?: ts.Program | null;
  readonly esTreeNodeToTSNodeMap?: { get(node: object): ts.SourceFile };
}

export function defineRule<Id extends string>(definition: Definition<Id>): Rule.RuleModule {
  const { description, offers, messages, check } = definition;
  return {
    meta: {
      type: 'problem',
      docs: { description, recommended: true },
      ...(offers === 'fix' && { fixable: 'code' }),
      ...(offers === 'suggestion' && { hasSuggestions: true }),
      schema: [],
      messages,
    },
    create(context) {
      const source = sourceOf(context);
      const at = (index: number) => context.sourceCode.getLocFromIndex(index);
      return {
        // Last, when the compiler has the types that other rules have asked for.
        'Program:exit'() {
          for (const { node, fix, suggestion, ...message } of check(source)) {
            context.report({
              ...message,
              loc: { start: at(node.getStart()), end: at(node.end) },
              fix: () => fix ?? null,
              suggest: suggestion ? [{ ...suggestion, fix: () => suggestion.fix }] : [],
            });
          }
        },
      };
    },
  };
}

function sourceOf({ id, sourceCode }: Rule.RuleContext): Source {
  // ESLint leaves the services of a parser untyped.
  const { program, esTreeNodeToTSNodeMap } = (sourceCode.parserServices ?? {}) as Services;
  if (program && esTreeNodeToTSNodeMap) {
    const file = esTreeNodeToTSNodeMap.get(sourceCode.ast);
    return { file, program, checker: program.getTypeChecker() };
  }
  throw new TypeError(
    `${id} expected type information, but this file was parsed without it.\n` +
      "Use typescript-eslint's parser, and add this to your ESLint configuration:\n" +
      '  { languageOptions: { parserOptions: { projectService: true } } }',
  );
}

export function insert(at: number, text: string): Rule.Fix {
  return { range: [at, at], text };
}

export function replace(node: ts.Node, text: string): Rule.Fix {
  return { range: [node.getStart(), node.end], text };
}

export function surround(node: ts.Node, before: string, after: string): Rule.Fix[] {
  return [insert(node.getStart(), before), insert(node.end, after)];
}
