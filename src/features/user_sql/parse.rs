//! Text to one query that SQLite and the parser understand alike.

use rusqlite::Connection;
use rusqlite::types::Value;
use sqlparser::ast::{Ident, Query, Statement};
use sqlparser::dialect::SQLiteDialect;
use sqlparser::parser::{Parser, ParserOptions};
use sqlparser::tokenizer::Token;

use super::error::{from_sqlite, invalid, refuse};
use super::respell::Tokens;
use crate::error::{Result, SqlError};

const WRITING_VERBS: [&str; 17] = [
    "ALTER", "ANALYZE", "ATTACH", "BEGIN", "COMMIT", "CREATE", "DELETE", "DETACH", "DROP",
    "EXPLAIN", "INSERT", "PRAGMA", "REINDEX", "REPLACE", "ROLLBACK", "UPDATE", "VACUUM",
];

const ROW_IDS: [&str; 3] = ["rowid", "oid", "_rowid_"];

/// SQLite has accepted the statement by then, and sqlparser grows its stack as needed.
const DEEPEST_NESTING: usize = 200;

pub struct Parsed {
    pub query: Box<Query>,
    /// As SQLite names them.
    pub columns: Vec<String>,
    /// The names for a row's id that occur in the statement.
    pub row_ids: Vec<&'static str>,
}

/// SQLite reads the text first, so that errors are in its words and its limits bound the tree.
pub fn parse(connection: &Connection, text: &str) -> Result<Parsed> {
    if text.contains('\0') {
        return Err(invalid("the text holds a NUL character"));
    }
    let mut tokens = Tokens::read(text)?;
    check_tokens(&tokens)?;
    let prepared = connection.prepare(text).map_err(from_sqlite)?;
    if !prepared.readonly() {
        return Err(SqlError::NotAQuery("a statement that writes".to_owned()).into());
    }
    if prepared.parameter_count() > 0 {
        return refuse("a parameter", "nothing binds it; write its value");
    }
    let row_ids = ROW_IDS.into_iter().filter(|name| tokens.has_name(name));
    let row_ids = row_ids.collect();
    let unhinted = tokens.drop_hints();
    let statements = Parser::new(&SQLiteDialect {})
        .with_options(ParserOptions::new().with_unescape(false))
        .with_recursion_limit(DEEPEST_NESTING)
        .with_tokens(tokens.respell())
        .parse_statements();
    let query = match statements.map_err(invalid)?.pop() {
        Some(Statement::Query(query)) => query,
        _ => return Err(SqlError::NotAQuery("this statement".to_owned()).into()),
    };
    // The rewrite is made of printed pieces of the tree, so printing must not change the meaning.
    if program(connection, &query.to_string()).ok() != Some(program(connection, &unhinted)?) {
        return refuse(
            "this spelling",
            "the rewriter would read it differently from SQLite; add parentheses, and put names in quotes",
        );
    }
    let columns = prepared.column_names().map(str::to_owned).collect();
    Ok(Parsed {
        query,
        columns,
        row_ids,
    })
}

fn check_tokens(tokens: &Tokens<'_>) -> Result<()> {
    let tokens: Vec<&Token> = tokens.iter().collect();
    let mut statements = tokens
        .split(|token| **token == Token::SemiColon)
        .filter(|each| !each.is_empty());
    for statement in statements.clone() {
        let verb = statement[0].to_string().to_uppercase();
        if WRITING_VERBS.contains(&verb.as_str()) {
            return Err(SqlError::NotAQuery(verb).into());
        }
    }
    if statements.next().is_none() || statements.next().is_some() {
        return Err(invalid("give exactly one SELECT statement"));
    }
    let is_ours =
        |token: &&Token| matches!(token, Token::Word(word) if word.value.starts_with('#'));
    match tokens.iter().copied().find(is_ours) {
        Some(name) => refuse(
            format!("the name {name}"),
            "names that start with # are the rewrite's own",
        ),
        None => Ok(()),
    }
}

/// The instructions that SQLite compiles a statement to.
fn program(connection: &Connection, text: &str) -> Result<Vec<Vec<Value>>> {
    let mut explain = connection
        .prepare(&format!("EXPLAIN {text}"))
        .map_err(from_sqlite)?;
    let instructions = explain.query_map([], |row| {
        // An operand may be a blob shown as text, so it is compared as bytes.
        let operand = row.get_ref(5)?.as_bytes().unwrap_or_default().to_vec();
        [
            row.get(1),
            row.get(2),
            row.get(3),
            row.get(4),
            Ok(Value::Blob(operand)),
        ]
        .into_iter()
        .collect()
    })?;
    Ok(instructions.collect::<Result<_, _>>()?)
}

/// An identifier without its quoting.
pub fn name_of(ident: &Ident) -> String {
    match ident.quote_style {
        Some(quote @ ('"' | '`' | '\'')) => ident
            .value
            .replace(&format!("{quote}{quote}"), &quote.to_string()),
        _ => ident.value.clone(),
    }
}

/// Whether SQLite takes two names for the same.
pub fn same_name(one: &str, other: &str) -> bool {
    one.eq_ignore_ascii_case(other)
}
