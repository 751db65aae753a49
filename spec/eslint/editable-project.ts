// A TypeScript project in which one file at a time has other code, in memory.

import ts from 'typescript';
import tseslint from 'typescript-eslint';

export function editableProject(
  rootNames: string[],
  optionsFor: (code: string) => ts.CompilerOptions,
) {
  const parsed = new Map<string, ts.SourceFile | undefined>();
  let last: { filename: string; code: string; program: ts.Program } | undefined;

  /** Every other file is parsed once. */
  function programWith(filename: string, code: string) {
    if (last?.filename === filename && last.code === code) return last.program;
    const options = optionsFor(code);
    const disk = ts.createCompilerHost(options, true);
    const host: ts.CompilerHost = {
      ...disk,
      fileExists: (name) => name === filename || disk.fileExists(name),
      getSourceFile(name, language) {
        if (name === filename) return ts.createSourceFile(name, code, language, true);
        if (!parsed.has(name)) parsed.set(name, disk.getSourceFile(name, language));
        return parsed.get(name);
      },
    };
    const program = ts.createProgram({ rootNames, options, host, oldProgram: last?.program });
    last = { filename, code, program };
    return program;
  }

  return {
    programWith,

    /** What the compiler says of the `checked` files, while `filename` has this code. */
    compileErrors(filename: string, code: string, checked = [filename]) {
      const program = programWith(filename, code);
      return checked
        .map((name) => program.getSourceFile(name)!)
        .flatMap((file) => [
          ...program.getSyntacticDiagnostics(file),
          ...program.getSemanticDiagnostics(file),
        ])
        .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
    },

    /** typescript-eslint's parser, with this project's types. */
    parser: {
      meta: { name: 'editable-project' },
      parseForESLint: (code: string, options: { filePath: string }) =>
        tseslint.parser.parseForESLint(code, {
          ...options,
          programs: [programWith(options.filePath, code)],
        }),
    },
  };
}
