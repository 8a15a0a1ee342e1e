def test_tokens_are_issued_listed_expired_and_revoked(fmts, tmp_path):
    def tokens(action, *arguments, **options):
        return fmts("tokens", action, "fman", *arguments, "--data-dir", tmp_path, **options)

    secret = tokens("issue", "--role", "agent", "--cell-id", "north", "--name", "Box", "--days", 30)
    assert secret.startswith("fmts_")
    tokens("issue", "--role", "read_only")
    tokens("issue")
    tokens("expire", 2)
    tokens("revoke", 3)
    lines = [line.split() for line in tokens("list").splitlines()[1:]]
    assert [line[:3] for line in lines] == [
        ["1", "agent", "valid"],
        ["2", "read_only", "expired"],
        ["3", "admin", "revoked"],
    ]
    listed = tokens("list", "--json")
    assert (listed[0]["cell_id"], listed[0]["name"]) == ("north", "Box")
    assert secret.strip() not in str(listed)
    assert "needs a cell_id" in tokens("issue", "--role", "agent", fails=True)
    assert "takes no --site-id" in tokens("issue", "--site-id", "a", fails=True)
    assert "there is no token 9" in tokens("revoke", 9, fails=True)
